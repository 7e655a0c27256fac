package reference;

import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.springframework.boot.Banner;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.core.NestedExceptionUtils;
import org.springframework.core.env.Environment;
import org.springframework.util.unit.DataSize;
import tools.jackson.core.json.JsonWriteFeature;
import tools.jackson.databind.json.JsonMapper;

/** Starts an empty application on this process's folder, variables and flags, and prints what Boot's binder gives. */
public final class BoundValues {

  private static final String JWT = "spring.security.oauth2.resourceserver.jwt.";
  private static final Map<Bindable<?>, List<String>> KEYS = new LinkedHashMap<>();

  static {
    KEYS.put(Bindable.of(String.class), List.of(
        JWT + "issuer-uri", JWT + "jwk-set-uri", JWT + "authority-prefix", JWT + "authorities-claim-name",
        JWT + "authorities-claim-delimiter", JWT + "principal-claim-name", "spring.application.name"));
    KEYS.put(Bindable.listOf(String.class), List.of(
        JWT + "audiences", JWT + "jws-algorithms", JWT + "authorities-claim-expressions"));
    KEYS.put(Bindable.of(Integer.class), List.of("server.port"));
    KEYS.put(Bindable.of(Boolean.class), List.of("rs-server.jwt.algorithms-from-jwk-set"));
    KEYS.put(Bindable.of(Duration.class), List.of("spring.lifecycle.timeout-per-shutdown-phase"));
    KEYS.put(Bindable.of(DataSize.class), List.of("server.max-http-request-header-size"));
    KEYS.put(Bindable.mapOf(String.class, String.class), List.of("rs-server.jwt.claim-values"));
  }

  private BoundValues() {}

  public static void main(String[] args) {
    var application = new SpringApplication(BoundValues.class);
    application.setWebApplicationType(WebApplicationType.NONE);
    application.setBannerMode(Banner.Mode.OFF);
    Map<String, Object> answer = new LinkedHashMap<>();
    try (var context = application.run(args)) {
      answer.put("values", bind(context.getEnvironment()));
      answer.put("profiles", context.getEnvironment().getActiveProfiles());
    } catch (RuntimeException failure) {
      answer.put("refusal", String.valueOf(NestedExceptionUtils.getMostSpecificCause(failure).getMessage()));
    }
    var json = JsonMapper.builder().enable(JsonWriteFeature.ESCAPE_NON_ASCII).build();
    System.out.println(json.writeValueAsString(answer));
  }

  private static Map<String, Object> bind(Environment environment) {
    Map<String, Object> values = new LinkedHashMap<>();
    var binder = Binder.get(environment);
    KEYS.forEach((type, keys) -> {
      for (String key : keys) {
        binder.bind(key, type).ifBound(value -> values.put(key, plain(value)));
      }
    });
    // A list of objects is flattened, as validate-config shows it.
    binder.bind("rs-server.rules", Bindable.listOf(Equivalents.Rule.class)).ifBound(rules -> {
      for (int index = 0; index < rules.size(); index++) {
        String key = "rs-server.rules[" + index + "].";
        values.put(key + "path", rules.get(index).path());
        values.put(key + "methods", rules.get(index).methods());
        values.put(key + "access", rules.get(index).access());
      }
    });
    return values;
  }

  private static Object plain(Object value) {
    if (value instanceof Duration duration) {
      return duration.toMillis();
    }
    return value instanceof DataSize size ? size.toBytes() : value;
  }
}

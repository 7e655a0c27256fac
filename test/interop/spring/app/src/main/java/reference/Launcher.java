package reference;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.Map;
import org.springframework.boot.SpringApplication;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.NestedExceptionUtils;
import tools.jackson.databind.json.JsonMapper;

/**
 * Runs one application after another in a single JVM. Each line of input names a folder, which becomes the root of the
 * next application's class path. Each line of output gives its port, or why it did not start.
 */
public final class Launcher {

  private Launcher() {}

  public static void main(String[] args) throws IOException {
    var input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    ConfigurableApplicationContext context = null;
    for (String folder = input.readLine(); folder != null; folder = input.readLine()) {
      if (context != null) {
        context.close();
      }
      var classPath = new URLClassLoader(new URL[] {Path.of(folder).toUri().toURL()});
      Thread.currentThread().setContextClassLoader(classPath);
      try {
        context = SpringApplication.run(Application.class, args);
        answer("port", context.getEnvironment().getRequiredProperty("local.server.port"));
      } catch (RuntimeException failure) {
        answer("refusal", reason(failure));
      }
    }
    System.exit(0);
  }

  /** The JDK's complaint about a key changes with the key's random bytes, so it is left out. */
  private static String reason(RuntimeException failure) {
    Throwable cause = NestedExceptionUtils.getMostSpecificCause(failure);
    boolean fromJdk = "java.base".equals(cause.getStackTrace()[0].getModuleName());
    return fromJdk ? "An exception from the JDK" : String.valueOf(cause.getMessage());
  }

  private static void answer(String name, String value) {
    System.out.println(JsonMapper.shared().writeValueAsString(Map.of(name, value)));
  }
}

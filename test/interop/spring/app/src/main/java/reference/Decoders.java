package reference;

import static org.springframework.security.oauth2.jose.jws.SignatureAlgorithm.ES512;
import static org.springframework.security.oauth2.jose.jws.SignatureAlgorithm.RS512;

import java.nio.charset.StandardCharsets;
import java.security.interfaces.RSAPublicKey;
import java.time.Duration;
import java.util.List;
import javax.crypto.spec.SecretKeySpec;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.beans.factory.config.BeanFactoryPostProcessor;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.env.Environment;
import org.springframework.core.io.DefaultResourceLoader;
import org.springframework.security.config.crypto.RsaKeyConversionServicePostProcessor;
import org.springframework.security.oauth2.core.DelegatingOAuth2TokenValidator;
import org.springframework.security.oauth2.core.OAuth2Error;
import org.springframework.security.oauth2.core.OAuth2TokenValidator;
import org.springframework.security.oauth2.core.OAuth2TokenValidatorResult;
import org.springframework.security.oauth2.jwt.Jwt;
import org.springframework.security.oauth2.jwt.JwtClaimValidator;
import org.springframework.security.oauth2.jwt.JwtIssuerValidator;
import org.springframework.security.oauth2.jwt.JwtTimestampValidator;
import org.springframework.security.oauth2.jwt.JwtValidators;
import org.springframework.security.oauth2.jwt.NimbusReactiveJwtDecoder;
import org.springframework.security.oauth2.jwt.ReactiveJwtDecoder;
import org.springframework.security.oauth2.jwt.ReactiveJwtDecoders;

/** The counterpart of beans/jwt-decoder.js, beans/jwt-validators.js and beans/resource-loader.js. */
@Configuration(proxyBeanMethods = false)
class Decoders {

  private static final String VARIANT = "reference.jwt-decoder";

  @Bean
  @ConditionalOnProperty(VARIANT)
  ReactiveJwtDecoder decoder(Environment env, @Value("${key.location:#{null}}") RSAPublicKey key) {
    String issuer = env.getRequiredProperty("app.issuer");
    return switch (env.getRequiredProperty(VARIANT)) {
      case "from-issuer-location" -> ReactiveJwtDecoders.fromIssuerLocation(issuer);
      case "with-issuer-location" -> NimbusReactiveJwtDecoder.withIssuerLocation(issuer).build();
      case "with-jwk-set-uri" -> NimbusReactiveJwtDecoder.withJwkSetUri(issuer + "/jwks").build();
      case "with-public-key" -> NimbusReactiveJwtDecoder.withPublicKey(key).build();
      case "with-secret-key" -> withSecret(env.getRequiredProperty("app.secret")).build();
      case "jws-algorithm" ->
          NimbusReactiveJwtDecoder.withIssuerLocation(issuer).jwsAlgorithm(RS512).jwsAlgorithm(ES512).build();
      case "jws-algorithms" ->
          NimbusReactiveJwtDecoder.withIssuerLocation(issuer)
              .jwsAlgorithms(set -> set.addAll(List.of(RS512, ES512))).build();
      case "clock-skew" -> validating(issuer, new DelegatingOAuth2TokenValidator<>(
          new JwtTimestampValidator(Duration.ofMinutes(5)), new JwtIssuerValidator(issuer)));
      case "audience" -> validating(issuer, new DelegatingOAuth2TokenValidator<>(
          JwtValidators.createDefaultWithIssuer(issuer), Decoders::messagingAudience));
      case "at-jwt" -> validating(issuer, JwtValidators.createAtJwtValidator().issuer(issuer).audience("api").build());
      default -> throw new IllegalArgumentException("Unknown " + VARIANT);
    };
  }

  @Bean
  @ConditionalOnProperty("reference.jwt-validators")
  OAuth2TokenValidator<Jwt> tenantValidator() {
    return new DelegatingOAuth2TokenValidator<>(new JwtClaimValidator<Object>("tenant", "acme"::equals), jwt -> {
      if (jwt.hasClaim("crash")) {
        throw new IllegalStateException("The validator broke");
      }
      return jwt.hasClaim("refuse") ? failure(jwt.getClaimAsString("refuse")) : OAuth2TokenValidatorResult.success();
    });
  }

  @Bean
  @ConditionalOnProperty("reference.resource-loader")
  static BeanFactoryPostProcessor hfdsScheme() {
    return beans -> {
      var loader = new DefaultResourceLoader(beans.getBeanClassLoader());
      loader.addProtocolResolver((location, fallback) ->
          location.startsWith("hfds://") ? fallback.getResource(location.replace("hfds://", "classpath:")) : null);
      beans.getBean(RsaKeyConversionServicePostProcessor.class).setResourceLoader(loader);
    };
  }

  static NimbusReactiveJwtDecoder.SecretKeyReactiveJwtDecoderBuilder withSecret(String secret) {
    return NimbusReactiveJwtDecoder.withSecretKey(new SecretKeySpec(secret.getBytes(StandardCharsets.UTF_8), "HMAC"));
  }

  private static ReactiveJwtDecoder validating(String issuer, OAuth2TokenValidator<Jwt> validator) {
    var decoder = NimbusReactiveJwtDecoder.withIssuerLocation(issuer).build();
    decoder.setJwtValidator(validator);
    return decoder;
  }

  private static OAuth2TokenValidatorResult messagingAudience(Jwt jwt) {
    boolean present = jwt.getAudience() != null && jwt.getAudience().contains("messaging");
    return present ? OAuth2TokenValidatorResult.success() : failure("The required audience is missing");
  }

  private static OAuth2TokenValidatorResult failure(String description) {
    return OAuth2TokenValidatorResult.failure(new OAuth2Error("invalid_token", description, null));
  }
}

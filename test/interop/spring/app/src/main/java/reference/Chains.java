package reference;

import static org.springframework.security.config.Customizer.withDefaults;
import static org.springframework.security.oauth2.core.authorization.OAuth2ReactiveAuthorizationManagers.hasAnyScope;
import static org.springframework.security.oauth2.core.authorization.OAuth2ReactiveAuthorizationManagers.hasScope;

import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.annotation.Order;
import org.springframework.core.env.Environment;
import org.springframework.http.HttpMethod;
import org.springframework.http.HttpStatus;
import org.springframework.security.authorization.AuthorizationDecision;
import org.springframework.security.config.Customizer;
import org.springframework.security.config.web.server.ServerHttpSecurity;
import org.springframework.security.config.web.server.ServerHttpSecurity.AuthorizeExchangeSpec;
import org.springframework.security.config.web.server.ServerHttpSecurity.OAuth2ResourceServerSpec;
import org.springframework.security.config.web.server.ServerHttpSecurity.OAuth2ResourceServerSpec.JwtSpec;
import org.springframework.security.oauth2.jwt.NimbusReactiveJwtDecoder;
import org.springframework.security.oauth2.server.resource.authentication.BearerTokenAuthenticationToken;
import org.springframework.security.web.server.SecurityWebFilterChain;
import org.springframework.security.web.server.authentication.HttpStatusServerEntryPoint;
import org.springframework.security.web.server.util.matcher.ServerWebExchangeMatchers;
import reactor.core.publisher.Mono;

/** The counterpart of beans/security-web-filter-chain.js. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnProperty(Chains.VARIANT)
class Chains {

  static final String VARIANT = "reference.security-web-filter-chain";
  static final Customizer<AuthorizeExchangeSpec> AUTHENTICATED = rules -> rules.anyExchange().authenticated();

  @Bean
  @Order(1)
  SecurityWebFilterChain chain(ServerHttpSecurity http, Environment env) {
    String otherKeys = env.getProperty("app.other-jwk-set-uri");
    return switch (env.getRequiredProperty(VARIANT)) {
      case "rules" -> build(http, Chains::rules, withDefaults());
      case "rule-after-any" ->
          build(http, rules -> rules.anyExchange().denyAll().pathMatchers("/a").permitAll(), withDefaults());
      case "prefixed-role" -> build(http, rules -> rules.anyExchange().hasRole("ROLE_ADMIN"), withDefaults());
      case "no-rules" -> http.oauth2ResourceServer(oauth2 -> oauth2.jwt(withDefaults())).build();
      case "jwk-set-uri" -> build(http, AUTHENTICATED, jwt -> jwt.jwkSetUri(otherKeys));
      case "decoder" ->
          build(http, AUTHENTICATED, jwt -> jwt.jwtDecoder(NimbusReactiveJwtDecoder.withJwkSetUri(otherKeys).build()));
      case "converter" -> build(http, AUTHENTICATED, jwt -> jwt.jwtAuthenticationConverter(Converters::byEmail));
      case "two-chains" ->
          build(matching(http, "/api/admin/**"), all -> all.anyExchange().hasAuthority("SCOPE_admin"), withDefaults());
      case "handlers" ->
          http.authorizeExchange(rules -> rules.anyExchange().hasAuthority("SCOPE_a"))
              .oauth2ResourceServer(Chains::handlers)
              .build();
      default -> throw new IllegalArgumentException("Unknown " + VARIANT);
    };
  }

  @Bean
  @Order(2)
  @ConditionalOnProperty(name = VARIANT, havingValue = "two-chains")
  SecurityWebFilterChain secondChain(ServerHttpSecurity http) {
    return build(matching(http, "/api/**", "/other"), AUTHENTICATED, withDefaults());
  }

  static SecurityWebFilterChain build(
      ServerHttpSecurity http, Customizer<AuthorizeExchangeSpec> rules, Customizer<JwtSpec> jwt) {
    return http.authorizeExchange(rules).oauth2ResourceServer(oauth2 -> oauth2.jwt(jwt)).build();
  }

  private static ServerHttpSecurity matching(ServerHttpSecurity http, String... patterns) {
    return http.securityMatcher(ServerWebExchangeMatchers.pathMatchers(patterns));
  }

  private static void handlers(OAuth2ResourceServerSpec oauth2) {
    oauth2
        .jwt(withDefaults())
        .bearerTokenConverter(exchange -> Mono.justOrEmpty(exchange.getRequest().getHeaders().getFirst("X-Token"))
            .map(BearerTokenAuthenticationToken::new))
        .authenticationEntryPoint(new HttpStatusServerEntryPoint(HttpStatus.PAYMENT_REQUIRED))
        .accessDeniedHandler((exchange, denial) ->
            Mono.fromRunnable(() -> exchange.getResponse().setStatusCode(HttpStatus.NOT_FOUND)));
  }

  private static void rules(AuthorizeExchangeSpec rules) {
    rules
        .pathMatchers("/public/secret").denyAll()
        .pathMatchers("/public/**", "/open").permitAll()
        .pathMatchers("/message/**").access(hasScope("message:read"))
        .pathMatchers("/any-scope").access(hasAnyScope("a", "b"))
        .pathMatchers(HttpMethod.GET, "/notes/**").hasAuthority("SCOPE_read")
        .pathMatchers(HttpMethod.POST, "/notes/**").hasAnyAuthority("SCOPE_write", "SCOPE_admin")
        .pathMatchers("/notes/**").authenticated()
        .pathMatchers("/role").hasRole("ADMIN")
        .pathMatchers("/any-role").hasAnyRole("ADMIN", "STAFF")
        .pathMatchers("/users/{id}").access((authentication, context) -> authentication.map(user ->
            new AuthorizationDecision(user.getName().equals(context.getVariables().get("id")))));
  }
}

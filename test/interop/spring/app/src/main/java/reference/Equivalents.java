package reference;

import static org.springframework.security.config.Customizer.withDefaults;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.env.Environment;
import org.springframework.http.HttpMethod;
import org.springframework.security.access.expression.ExpressionUtils;
import org.springframework.security.access.expression.method.DefaultMethodSecurityExpressionHandler;
import org.springframework.security.authentication.AnonymousAuthenticationToken;
import org.springframework.security.authentication.ReactiveAuthenticationManager;
import org.springframework.security.authorization.AuthorizationDecision;
import org.springframework.security.authorization.ReactiveAuthorizationManager;
import org.springframework.security.config.web.server.ServerHttpSecurity;
import org.springframework.security.core.Authentication;
import org.springframework.security.core.authority.AuthorityUtils;
import org.springframework.security.oauth2.jose.jws.MacAlgorithm;
import org.springframework.security.oauth2.jwt.ReactiveJwtDecoder;
import org.springframework.security.oauth2.jwt.ReactiveJwtDecoders;
import org.springframework.security.oauth2.server.resource.authentication.JwtIssuerReactiveAuthenticationManagerResolver;
import org.springframework.security.oauth2.server.resource.authentication.JwtReactiveAuthenticationManager;
import org.springframework.security.oauth2.server.resource.authentication.ReactiveJwtAuthenticationConverter;
import org.springframework.security.util.MethodInvocationUtils;
import org.springframework.security.web.server.SecurityWebFilterChain;
import org.springframework.security.web.server.authorization.AuthorizationContext;
import org.springframework.web.cors.CorsConfiguration;
import org.springframework.web.cors.reactive.CorsConfigurationSource;
import org.springframework.web.cors.reactive.UrlBasedCorsConfigurationSource;
import reactor.core.publisher.Mono;

/** What a Spring application declares in code where rs-server has a key under `rs-server`. */
@Configuration(proxyBeanMethods = false)
class Equivalents {

  private static final String JWT = "spring.security.oauth2.resourceserver.jwt.";
  private static final Authentication ANONYMOUS =
      new AnonymousAuthenticationToken("key", "anonymous", AuthorityUtils.createAuthorityList("ROLE_ANONYMOUS"));

  record Rule(String path, List<String> methods, String access) {}

  @Bean
  @ConditionalOnProperty("rs-server.rules[0].path")
  SecurityWebFilterChain rulesChain(ServerHttpSecurity http, Environment env) {
    List<Rule> rules = Binder.get(env).bind("rs-server.rules", Bindable.listOf(Rule.class)).get();
    return Chains.build(http, exchanges -> rules.forEach(rule -> {
      if (rule.methods() == null) {
        exchanges.pathMatchers(rule.path()).access(evaluating(rule.access()));
        return;
      }
      for (String method : rule.methods()) {
        exchanges.pathMatchers(HttpMethod.valueOf(method), rule.path()).access(evaluating(rule.access()));
      }
    }), withDefaults());
  }

  @Bean
  @ConditionalOnProperty("rs-server.issuers[0].issuer-uri")
  SecurityWebFilterChain issuersChain(ServerHttpSecurity http, Environment env) {
    Map<String, ReactiveAuthenticationManager> managers = new HashMap<>();
    for (String key : List.of(JWT + "issuer-uri", "rs-server.issuers[0].issuer-uri")) {
      String issuer = env.getRequiredProperty(key);
      var manager = new JwtReactiveAuthenticationManager(ReactiveJwtDecoders.fromIssuerLocation(issuer));
      // The converter that Boot uses for a single issuer. The manager's own default adds FACTOR_BEARER.
      manager.setJwtAuthenticationConverter(new ReactiveJwtAuthenticationConverter());
      managers.put(issuer, manager);
    }
    var issuers = new JwtIssuerReactiveAuthenticationManagerResolver(issuer -> Mono.justOrEmpty(managers.get(issuer)));
    return http.authorizeExchange(Chains.AUTHENTICATED)
        .oauth2ResourceServer(oauth2 -> oauth2.authenticationManagerResolver(issuers))
        .build();
  }

  @Bean
  @ConditionalOnProperty("rs-server.jwt.secret-key")
  ReactiveJwtDecoder secretDecoder(Environment env) {
    return Decoders.withSecret(env.getRequiredProperty("rs-server.jwt.secret-key"))
        .macAlgorithm(MacAlgorithm.from(env.getProperty(JWT + "jws-algorithms", "HS256")))
        .build();
  }

  @Bean
  @ConditionalOnProperty("reference.cors")
  CorsConfigurationSource corsConfigurationSource(Environment env) {
    var source = new UrlBasedCorsConfigurationSource();
    source.registerCorsConfiguration("/**", Binder.get(env).bind("rs-server.cors", CorsConfiguration.class).get());
    return source;
  }

  /** Reactive rules take no expressions, so this borrows the evaluator of `@PreAuthorize`. */
  private static ReactiveAuthorizationManager<AuthorizationContext> evaluating(String text) {
    var handler = new DefaultMethodSecurityExpressionHandler();
    var expression = handler.getExpressionParser().parseExpression(text);
    return (authentication, request) -> authentication.defaultIfEmpty(ANONYMOUS).map(user -> {
      var context = handler.createEvaluationContext(() -> user, MethodInvocationUtils.create(text, "toString"));
      request.getVariables().forEach(context::setVariable);
      return new AuthorizationDecision(ExpressionUtils.evaluateAsBoolean(expression, context));
    });
  }
}

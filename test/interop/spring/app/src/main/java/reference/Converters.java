package reference;

import java.util.List;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.security.authentication.AbstractAuthenticationToken;
import org.springframework.security.core.authority.AuthorityUtils;
import org.springframework.security.oauth2.jwt.Jwt;
import org.springframework.security.oauth2.server.resource.authentication.JwtAuthenticationToken;
import org.springframework.security.oauth2.server.resource.authentication.ReactiveJwtAuthenticationConverter;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** The counterpart of beans/jwt-granted-authorities-converter.js and beans/jwt-authentication-converter.js. */
@Configuration(proxyBeanMethods = false)
class Converters {

  @Bean
  @ConditionalOnProperty("reference.jwt-granted-authorities-converter")
  ReactiveJwtAuthenticationConverter customClaimConverter() {
    var converter = new ReactiveJwtAuthenticationConverter();
    converter.setJwtGrantedAuthoritiesConverter(jwt -> {
      List<String> names = jwt.getClaimAsStringList("mycustomclaim");
      return names == null ? Flux.empty() : Flux.fromIterable(AuthorityUtils.createAuthorityList(names));
    });
    return converter;
  }

  @Bean
  @ConditionalOnProperty("reference.jwt-authentication-converter")
  ReactiveJwtAuthenticationConverter emailConverter() {
    var converter = new ReactiveJwtAuthenticationConverter();
    converter.setPrincipalClaimName("email");
    converter.setJwtGrantedAuthoritiesConverter(jwt ->
        Flux.fromIterable(AuthorityUtils.createAuthorityList("ROLE_USER")));
    return converter;
  }

  static Mono<AbstractAuthenticationToken> byEmail(Jwt jwt) {
    var authorities = AuthorityUtils.createAuthorityList("ROLE_CHAIN");
    return Mono.just(new JwtAuthenticationToken(jwt, authorities, jwt.getClaimAsString("email")));
  }
}

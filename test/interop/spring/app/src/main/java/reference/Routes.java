package reference;

import java.util.Map;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.context.annotation.Configuration;
import org.springframework.security.access.prepost.PreAuthorize;
import org.springframework.security.config.annotation.method.configuration.EnableReactiveMethodSecurity;
import org.springframework.security.core.Authentication;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Mono;

/** The counterpart of beans/routes.js. */
@Configuration(proxyBeanMethods = false)
class Routes {

  @RestController
  @ConditionalOnProperty(name = "reference.routes", havingValue = "any-path")
  static class AnyPath {

    @RequestMapping("/**")
    Object any(Authentication authentication) {
      return authentication == null ? Map.of() : Application.Identity.of(authentication);
    }
  }

  @RestController
  @EnableReactiveMethodSecurity
  @ConditionalOnProperty(name = "reference.routes", havingValue = "pre-authorize")
  static class MethodSecurity {

    @GetMapping("/messages")
    @PreAuthorize("hasAuthority('SCOPE_messages')")
    public Mono<Application.Identity> messages(Authentication authentication) {
      return Mono.just(Application.Identity.of(authentication));
    }

    @GetMapping("/users/{id}")
    @PreAuthorize("#id == authentication.name")
    public Mono<Application.Identity> user(
        @PathVariable String id, Authentication authentication) {
      return Mono.just(Application.Identity.of(authentication));
    }
  }
}

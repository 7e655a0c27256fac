package reference;

import java.util.List;
import java.util.Map;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.security.core.Authentication;
import org.springframework.security.core.GrantedAuthority;
import org.springframework.security.oauth2.server.resource.authentication.AbstractOAuth2TokenAuthenticationToken;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

/** A resource server with nothing but Boot's defaults. Each override is off unless a property names it. */
@SpringBootApplication(proxyBeanMethods = false)
@RestController
public class Application {

  record Identity(String name, List<String> authorities, Map<String, Object> claims) {

    static Identity of(Authentication authentication) {
      return new Identity(
          authentication.getName(),
          authentication.getAuthorities().stream().map(GrantedAuthority::getAuthority).toList(),
          ((AbstractOAuth2TokenAuthenticationToken<?>) authentication).getTokenAttributes());
    }
  }

  @GetMapping("/me")
  Identity me(Authentication authentication) {
    return Identity.of(authentication);
  }

  public static void main(String[] args) {
    SpringApplication.run(Application.class, args);
  }
}

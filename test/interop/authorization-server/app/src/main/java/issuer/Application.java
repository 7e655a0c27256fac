package issuer;

import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;

/** Spring Authorization Server with Boot's defaults, which include a new signing key at each start. */
@SpringBootApplication(proxyBeanMethods = false)
public class Application {

  public static void main(String[] args) {
    SpringApplication.run(Application.class, args);
  }
}

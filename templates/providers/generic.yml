spring:
  security:
    oauth2:
      resourceserver:
        jwt:
          # Exactly the `iss` of your tokens. Check it with: rs-server check-issuer
          issuer-uri: ${ISSUER_URI:https://idp.example.com/issuer}
          audiences: ${AUDIENCE:my-api}

app:
  # The path to the claim whose items become ROLE_ authorities; see beans/jwt-granted-authorities-converter.ts.
  roles-claim: [roles]

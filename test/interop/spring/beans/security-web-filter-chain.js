import { JwtDecoders, hasAnyScope, hasScope } from 'rs-server'

const authenticated = (exchanges) => exchanges.anyExchange().authenticated()

const rules = (exchanges) => {
  exchanges.pathMatchers('/public/secret').denyAll()
  exchanges.pathMatchers('/public/**', '/open').permitAll()
  exchanges.pathMatchers('/message/**').access(hasScope('message:read'))
  exchanges.pathMatchers('/any-scope').access(hasAnyScope('a', 'b'))
  exchanges.pathMatchers('GET', '/notes/**').hasAuthority('SCOPE_read')
  exchanges.pathMatchers('POST', '/notes/**').hasAnyAuthority('SCOPE_write', 'SCOPE_admin')
  exchanges.pathMatchers('/notes/**').authenticated()
  exchanges.pathMatchers('/role').hasRole('ADMIN')
  exchanges.pathMatchers('/any-role').hasAnyRole('ADMIN', 'STAFF')
  return exchanges.pathMatchers('/users/{id}').access(async (user, { variables }) => user?.name === variables.id)
}

const build = (http, authorize, customizeJwt) =>
  http
    .authorizeExchange(authorize)
    .oauth2ResourceServer((oauth2) => oauth2.jwt(customizeJwt))
    .build()

const byEmail = (jwt) => ({ name: jwt.claims.email, authorities: ['ROLE_CHAIN'] })

const handlers = (oauth2) =>
  oauth2
    .jwt()
    .bearerTokenConverter((ctx) => ctx.headers['x-token'])
    .authenticationEntryPoint((ctx) => (ctx.status = 402))
    .accessDeniedHandler((ctx) => (ctx.status = 404))

const variants = {
  rules: (http) => build(http, rules),
  'rule-after-any': (http) => build(http, (all) => all.anyExchange().denyAll().pathMatchers('/a').permitAll()),
  'prefixed-role': (http) => build(http, (all) => all.anyExchange().hasRole('ROLE_ADMIN')),
  'no-rules': (http) => http.oauth2ResourceServer((oauth2) => oauth2.jwt()).build(),
  'jwk-set-uri': (http, otherKeys) => build(http, authenticated, (jwt) => jwt.jwkSetUri(otherKeys)),
  decoder: (http, otherKeys) =>
    build(http, authenticated, (jwt) => jwt.decoder(JwtDecoders.withJwkSetUri(otherKeys).build())),
  converter: (http) => build(http, authenticated, (jwt) => jwt.jwtAuthenticationConverter(byEmail)),
  handlers: (http) =>
    http
      .authorizeExchange((all) => all.anyExchange().hasAuthority('SCOPE_a'))
      .oauth2ResourceServer(handlers)
      .build(),
  'two-chains': (http) => [
    build(http.securityMatcher('/api/admin/**'), (all) => all.anyExchange().hasAuthority('SCOPE_admin')),
    build(http.securityMatcher('/api/**', '/other'), authenticated),
  ],
}

export default ({ http, env }) =>
  variants[env.require('reference.security-web-filter-chain')](http, env.require('app.other-jwk-set-uri'))

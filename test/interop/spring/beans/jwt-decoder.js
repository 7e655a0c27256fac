import { JwtDecoders, JwtValidators, failure, success } from 'rs-server'

const { allOf, createAtJwtValidator, createDefaultWithIssuer, timestamps } = JwtValidators

const messagingAudience = (jwt) =>
  jwt.audience.includes('messaging') ? success() : failure('The required audience is missing')

export default ({ env, resources }) => {
  const issuer = env.require('app.issuer')
  const discovering = () => JwtDecoders.withIssuerLocation(issuer)
  const validating = (validator) => discovering().validator(validator).build()
  const variants = {
    'from-issuer-location': () => JwtDecoders.fromIssuerLocation(issuer),
    'with-issuer-location': () => discovering().build(),
    'with-jwk-set-uri': () => JwtDecoders.withJwkSetUri(`${issuer}/jwks`).build(),
    'with-public-key': async () =>
      JwtDecoders.withPublicKey(await resources.publicKey(env.require('key.location'))).build(),
    'with-secret-key': () => JwtDecoders.withSecretKey(env.require('app.secret')).build(),
    'jws-algorithm': () => discovering().jwsAlgorithm('RS512').jwsAlgorithm('ES512').build(),
    'jws-algorithms': () => discovering().jwsAlgorithms(['RS512', 'ES512']).build(),
    'clock-skew': () => validating(allOf(timestamps({ clockSkew: '5m' }), JwtValidators.issuer(issuer))),
    audience: () => validating(allOf(createDefaultWithIssuer(issuer), messagingAudience)),
    'at-jwt': () => validating(createAtJwtValidator({ issuer, audience: 'api' })),
  }
  return variants[env.require('reference.jwt-decoder')]()
}

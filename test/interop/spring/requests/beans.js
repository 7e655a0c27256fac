import { JWT } from '../../../support/project.js'
import { SECRET, es512, hmac, otherRsa, rsa, using } from './keys.js'
import { ACCEPTED, NO_START, REFUSED, differs, each, withIssuer } from './shorthand.js'

const CHAIN = 'security-web-filter-chain'
const foreign = { iss: 'https://other.example' }
const decoder = (variant, cases, more) => ({
  name: `jwt-decoder: ${variant}`,
  jwt: {},
  beans: { 'jwt-decoder': variant },
  cases,
  ...more,
})
const usual = {
  valid: {},
  'another issuer': { claims: foreign },
  expired: { claims: { exp: 1000 } },
  'another key': { key: otherRsa },
}
const twoAlgorithms = { RS512: { key: using('RS512') }, ES512: { key: es512 }, RS256: {} }
const atJwt = (claims, typ = 'at+jwt') => ({
  header: { typ },
  claims: { aud: 'api', iat: 1000, jti: 'id', client_id: 'app', ...claims },
})
const dropsChecks = differs('`jwkSetUri()` in the chain', ACCEPTED, REFUSED)
const inOwnHeader = ({ token }) => ({ 'x-token': token })
const tenant = (claims) => ({ claims: { tenant: 'acme', ...claims } })

export default [
  decoder('from-issuer-location', { ...usual, 'typ JOSE': { header: { typ: 'JOSE' } } }),
  decoder('with-issuer-location', usual),
  decoder(
    'with-jwk-set-uri',
    { ...usual, RS512: { key: using('RS512') } },
    {
      // The bean replaces all of these.
      jwt: ({ other }) => ({ 'issuer-uri': other.url, audiences: 'api', 'jws-algorithms': 'RS512' }),
    },
  ),
  decoder('with-public-key', usual, {
    settings: { 'key.location': 'classpath:my-key.pub' },
    files: { 'my-key.pub': rsa.pem },
  }),
  decoder(
    'with-secret-key',
    { HS256: { key: hmac('HS256') }, HS384: { key: hmac('HS384') }, RS256: {} },
    { settings: { 'app.secret': SECRET } },
  ),
  decoder('jws-algorithm', twoAlgorithms, { issuer: { keys: [rsa, es512] } }),
  decoder('jws-algorithms', twoAlgorithms, { issuer: { keys: [rsa, es512] } }),
  decoder('clock-skew', {
    ...each(
      [-280, -320],
      (offset) => ({ claims: ({ now }) => ({ exp: now + offset }) }),
      (offset) => `exp in ${offset} s`,
    ),
    ...each(
      [280, 320],
      (offset) => ({ claims: ({ now }) => ({ nbf: now + offset }) }),
      (offset) => `nbf in ${offset} s`,
    ),
    'another issuer': { claims: foreign },
    'typ, which nothing checks now': { header: { typ: 'other' } },
  }),
  decoder('audience', {
    present: { claims: { aud: ['messaging'] } },
    absent: { claims: { aud: 'other' } },
    'absent, and another issuer': { claims: { aud: 'other', ...foreign } },
  }),
  decoder('at-jwt', {
    ...each(
      ['at+jwt', 'application/at+jwt', 'AT+JWT', 'JWT', null],
      (typ) => atJwt({}, typ),
      (typ) => `typ ${typ}`,
    ),
    ...each(
      ['exp', 'sub', 'jti', 'client_id', 'iss', 'aud'],
      (name) => atJwt({ [name]: undefined }),
      (name) => `no ${name}`,
    ),
    'no iat': { ...atJwt({ iat: undefined }), ...differs('RFC 9068 validator and no `iat`', ACCEPTED, REFUSED) },
    'no exp and no iat': atJwt({ exp: undefined, iat: undefined }),
    'another audience': atJwt({ aud: 'other' }),
    'another issuer': atJwt(foreign),
    expired: atJwt({ exp: 2000 }),
  }),
  {
    name: 'resource-loader',
    jwt: {},
    beans: { 'jwt-decoder': 'with-public-key', 'resource-loader': true },
    settings: { 'key.location': 'hfds://my-key.pub' },
    files: { 'my-key.pub': rsa.pem },
    cases: { valid: {}, 'another key': { key: otherRsa } },
  },
  {
    name: 'jwt-validators',
    beans: { 'jwt-validators': true },
    cases: {
      passes: tenant(),
      'wrong claim': tenant({ tenant: 'other' }),
      'missing claim': {},
      'defaults come first': { claims: foreign },
      throws: tenant({ crash: true }),
      ...each(
        ['No entry', 'a "quote"', 'a \\ b', 'é', 'a\r\nb'],
        (refuse) => tenant({ refuse }),
        (text) => `description ${JSON.stringify(text)}`,
      ),
    },
  },
  {
    name: 'jwt-granted-authorities-converter',
    beans: { 'jwt-granted-authorities-converter': true },
    cases: { present: { claims: { mycustomclaim: ['a', 'ROLE_b'], scope: 'c' } }, absent: { claims: { scope: 'c' } } },
  },
  {
    name: 'jwt-authentication-converter',
    beans: { 'jwt-authentication-converter': true },
    settings: { [`${JWT}.authority-prefix`]: 'UNUSED_' },
    cases: { 'replaces the properties': { claims: { email: 'a@x.example', scope: 'a' } } },
  },
  {
    name: 'converter in the chain',
    beans: { [CHAIN]: 'converter', 'jwt-authentication-converter': true },
    cases: { 'beats the bean': { claims: { email: 'a@x.example', scope: 'a' } } },
  },
  {
    name: 'jwkSetUri() in the chain',
    jwt: withIssuer({ audiences: 'api' }),
    beans: { [CHAIN]: 'jwk-set-uri' },
    cases: {
      "the chain's key": { key: otherRsa, claims: { aud: 'api' } },
      "the property's key": { claims: { aud: 'api' } },
      'another issuer': { key: otherRsa, claims: { aud: 'api', ...foreign }, ...dropsChecks },
      'no audience': { key: otherRsa, ...dropsChecks },
    },
  },
  ...['jwk-set-uri', 'decoder'].map((variant) => ({
    name: `${variant} in the chain, and a decoder bean`,
    jwt: {},
    beans: { [CHAIN]: variant, 'jwt-decoder': 'with-jwk-set-uri' },
    cases: { "the chain's key": { key: otherRsa }, "the bean's key": {} },
  })),
  {
    name: 'token converter and handlers in the chain',
    beans: { [CHAIN]: 'handlers' },
    cases: {
      granted: { token: null, headers: inOwnHeader, claims: { scope: 'a' } },
      denied: { token: null, headers: inOwnHeader },
      expired: { token: null, headers: inOwnHeader, claims: { exp: 1000 } },
      'in the usual header': { claims: { scope: 'a' } },
    },
  },
  {
    name: 'rule after anyExchange',
    beans: { [CHAIN]: 'rule-after-any' },
    refusal: /anyExchange/,
    cases: { start: {} },
  },
  {
    name: 'role with its prefix in the chain',
    jwt: withIssuer({ 'authority-prefix': 'ROLE_' }),
    beans: { [CHAIN]: 'prefixed-role' },
    refusal: /ROLE_/,
    cases: {
      'the role': {
        claims: { scope: 'ADMIN' },
        ...differs("`hasRole('ROLE_ADMIN')` in the chain", { status: 403 }, NO_START),
      },
    },
  },
  {
    name: 'chain with no rules',
    beans: { [CHAIN]: 'no-rules', routes: 'any-path' },
    refusal: /authorizeExchange/,
    cases: { 'no token': { target: '/a', token: null, ...differs('Chain with no rules', ACCEPTED, NO_START) } },
  },
]

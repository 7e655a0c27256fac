import { answerJson, encode } from '../../../support/issuer.js'
import { certificateOf } from './certificate.js'
import { SECRET, ed25519, es256, es384, es512, hmac, otherRsa, published, rsa, using, weakRsa } from './keys.js'
import { ACCEPTED, CRASHES_SPRING, NO_START, REFUSED, differs, each, withIssuer, withJwkSet } from './shorthand.js'

const RSA_FAMILY = ['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512']
const everyKind = { keys: [rsa, es256, es384, es512, ed25519] }
const unsigned = (alg) => ({ token: `${encode({ alg })}.${encode({ sub: 'alice' })}.` })
const atLocation = (more) => ({ 'public-key-location': 'classpath:key.pem', ...more })
const unavailable = differs('Keys cannot be fetched', { status: 500 }, { status: 503 })
const issuerDown = { first: differs('Discovery fails at start', { status: 500 }, NO_START) }
const otherPem = differs('EC key or certificate as `public-key-location`', NO_START, ACCEPTED)
const inferred = differs('Trusted algorithms with `issuer-uri` alone', ACCEPTED, REFUSED)

const basics = {
  valid: {},
  'signed by another key': { key: { ...otherRsa, kid: 'k1' } },
  'another issuer': { claims: { iss: 'https://other.example' } },
  'no issuer': { claims: { iss: undefined } },
  'alg none': unsigned('none'),
  'HS256 with the public key as secret': { key: hmac('HS256', rsa.pem) },
  ES256: { key: es256 },
}

const discovery = (name, path, metadataPath) => ({
  name: `discovery: ${name}`,
  issuer: { path },
  prepare: ({ issuer }) => Object.assign(issuer, metadataPath && { metadataPath }),
  cases: { valid: {}, 'iss without its path': { claims: ({ issuer }) => ({ iss: issuer.origin }) } },
})

export default [
  { name: 'issuer-uri', cases: basics },
  {
    name: 'issuer-uri, keys of every kind',
    issuer: everyKind,
    cases: {
      RS256: {},
      PS256: { key: using('PS256'), ...inferred },
      ES256: { key: es256, ...inferred },
      EdDSA: { key: ed25519 },
    },
  },
  {
    name: 'issuer-uri with jws-algorithms',
    jwt: withIssuer({ 'jws-algorithms': 'RS512' }),
    cases: { RS512: { key: using('RS512') }, RS256: inferred },
  },
  {
    name: 'issuer-uri with algorithms-from-jwk-set',
    issuer: { keys: [published('k1', { alg: 'PS384' }), es256, published('enc', { use: 'enc' }, otherRsa)] },
    settings: { 'rs-server.jwt.algorithms-from-jwk-set': true },
    cases: { PS384: { key: using('PS384') }, RS256: { key: rsa }, ES256: { key: es256 }, ES384: { key: es384 } },
  },
  discovery('OpenID, after the path', '/realms/a'),
  discovery('OpenID, before the path', '/a', '/.well-known/openid-configuration/a'),
  discovery('RFC 8414', '/a', '/.well-known/oauth-authorization-server/a'),
  discovery('trailing slash', '/'),
  {
    name: 'discovery: metadata names another issuer',
    prepare: ({ issuer }) => (issuer.metadata.issuer += '/'),
    refusal: /issuer/i,
    cases: issuerDown,
  },
  { name: 'discovery: issuer down', prepare: ({ issuer }) => issuer.close(), refusal: /well-known/, cases: issuerDown },
  {
    name: 'discovery: lazy',
    settings: { 'rs-server.jwt': { discovery: 'lazy', 'jwk-set.refetch-cooldown': '1ms' } },
    prepare: ({ issuer }) => (issuer.intercept = (_, response) => answerJson(response, {}, 500) ?? true),
    cases: {
      'no token': { token: null },
      'malformed token': { token: 'abc' },
      'issuer failing': unavailable,
      'issuer back': { prepare: ({ issuer }) => (issuer.intercept = undefined), settlesAt: 200 },
    },
  },
  {
    name: 'jwk-set-uri',
    issuer: everyKind,
    jwt: withJwkSet(),
    cases: { ...basics, ...each(RSA_FAMILY.slice(1), (alg) => ({ key: using(alg) })), 'alg NONE': unsigned('NONE') },
  },
  {
    name: 'jwk-set-uri, every algorithm',
    issuer: everyKind,
    jwt: withJwkSet({ 'jws-algorithms': [...RSA_FAMILY, 'ES256', 'ES384', 'ES512'] }),
    cases: {
      ...each(RSA_FAMILY, (alg) => ({ key: using(alg) })),
      ...each(
        [es256, es384, es512, ed25519],
        (key) => ({ key }),
        ({ alg }) => alg,
      ),
      'ES384 by a P-256 key': { key: using('ES384', es256), ...CRASHES_SPRING },
      'RS256 named, PS256 used': { key: using('PS256'), header: { alg: 'RS256' } },
      'ES256 with a zero signature': { key: es256, tamper: (token) => token.replace(/[^.]+$/, 'A'.repeat(86)) },
      'ES256 under the kid of an RSA key': { key: { ...es256, kid: 'k1' } },
    },
  },
  {
    name: 'jwk-set-uri with issuer-uri and public-key-location',
    jwt: ({ issuer }) => atLocation({ 'jwk-set-uri': issuer.jwkSetUri, 'issuer-uri': issuer.url }),
    prepare: ({ issuer }) => (issuer.metadataPath = '/nowhere'),
    files: { 'key.pem': otherRsa.pem },
    cases: basics,
  },
  {
    name: 'jwk-set-uri with an empty issuer-uri',
    jwt: withJwkSet({ 'issuer-uri': '' }),
    cases: { 'any issuer': { claims: { iss: 'https://other.example' } } },
  },
  {
    name: 'issuer-uri with a blank jwk-set-uri and public-key-location',
    jwt: withIssuer(atLocation({ 'jwk-set-uri': ' ' })),
    files: { 'key.pem': otherRsa.pem },
    cases: { "the issuer's key": {}, "the file's key": { key: otherRsa } },
  },
  {
    name: 'jwk-set-uri, failing',
    jwt: withJwkSet(),
    prepare: ({ issuer }) => issuer.close(),
    cases: { 'no token': { token: null }, 'untrusted algorithm': { key: es256 }, 'valid token': unavailable },
  },
  {
    name: 'jws-algorithms: EdDSA',
    issuer: everyKind,
    jwt: withJwkSet({ 'jws-algorithms': 'EdDSA' }),
    cases: { EdDSA: { key: ed25519, ...differs('EdDSA', NO_START, ACCEPTED) } },
  },
  ...['rs256', 'none', 'HS256'].map((alg) => ({
    name: `jws-algorithms: ${alg}`,
    jwt: withJwkSet({ 'jws-algorithms': alg }),
    refusal: new RegExp(alg),
    cases: { start: {} },
  })),
  {
    name: 'public-key-location',
    jwt: atLocation(),
    files: { 'key.pem': rsa.pem },
    cases: {
      ...basics,
      'unknown kid': { header: { kid: 'other' } },
      'no kid': { header: { kid: undefined } },
      RS512: { key: using('RS512') },
    },
  },
  {
    name: 'public-key-location with PS512 and audiences',
    jwt: atLocation({ 'jws-algorithms': 'PS512', audiences: 'api' }),
    files: { 'key.pem': rsa.pem.replaceAll('\n', '\r\n') },
    cases: {
      PS512: { key: using('PS512'), claims: { aud: 'api' } },
      RS256: { claims: { aud: 'api' } },
      'no audience': { key: using('PS512') },
    },
  },
  {
    name: 'public-key-location with two algorithms',
    jwt: atLocation({ 'jws-algorithms': 'RS256,RS512' }),
    files: { 'key.pem': rsa.pem },
    refusal: /jws-algorithms/,
    cases: { start: {} },
  },
  { name: 'public-key-location, missing', jwt: atLocation(), refusal: /key\.pem/, cases: { start: {} } },
  {
    name: 'public-key-location, EC',
    jwt: atLocation({ 'jws-algorithms': 'ES256' }),
    files: { 'key.pem': es256.pem },
    cases: { ES256: { key: es256, ...otherPem } },
  },
  {
    name: 'public-key-location, certificate',
    jwt: atLocation(),
    files: { 'key.pem': `-----BEGIN CERTIFICATE-----\n${certificateOf(rsa)}\n-----END CERTIFICATE-----\n` },
    cases: { valid: otherPem },
  },
  {
    name: 'issuer-uri with an unresolved placeholder',
    jwt: { 'issuer-uri': '${MISSING}' },
    refusal: /MISSING/,
    cases: { start: {} },
  },
  {
    name: 'secret-key',
    jwt: {},
    settings: { 'rs-server.jwt.secret-key': SECRET },
    cases: {
      HS256: { key: hmac('HS256') },
      HS512: { key: hmac('HS512') },
      RS256: {},
      'another secret': { key: hmac('HS256', SECRET.toUpperCase()) },
      'with a kid': { key: { ...hmac('HS256'), kid: 'any' } },
      'alg none': unsigned('none'),
      expired: { key: hmac('HS256'), claims: { exp: 1_700_000_000 } },
    },
  },
  ...['HS384', 'HS512'].map((alg) => ({
    name: `secret-key with ${alg}`,
    jwt: { 'jws-algorithms': alg },
    settings: { 'rs-server.jwt.secret-key': SECRET },
    cases: each([alg, 'HS256'], (used) => ({ key: hmac(used) })),
  })),
  {
    name: 'public-key-location, 1024 bits',
    jwt: atLocation(),
    files: { 'key.pem': weakRsa.pem },
    refusal: /2048/,
    cases: { valid: { key: weakRsa, ...differs('RSA key under 2048 bits', ACCEPTED, NO_START) } },
  },
]

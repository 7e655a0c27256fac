import { setTimeout as sleep } from 'node:timers/promises'
import { answerJson } from '../../../support/issuer.js'
import { certificateOf } from './certificate.js'
import { es256, otherRsa, published, rsa, using, weakRsa } from './keys.js'
import { ACCEPTED, REFUSED, differs, withJwkSet } from './shorthand.js'

const signedAs = (kid, key = rsa) => ({ key: { ...key, kid } })
const withoutKid = (key) => published(undefined, {}, key)
const THUMBPRINT = 'A'.repeat(43)

/** A step that changes what the issuer publishes. The pause outlasts the cooldown of the scenarios that use it. */
const publish =
  (...keys) =>
  ({ issuer }) => {
    issuer.keys = keys
    return sleep(20)
  }

const skipped = differs('Key set with a broken entry', { status: 500 }, ACCEPTED)
const beside = (name, entry) => ({
  name: `key set with ${name}`,
  issuer: { keys: [rsa, entry] },
  jwt: withJwkSet(),
  cases: { 'the good key': skipped },
})

export default [
  {
    name: 'key selection',
    jwt: withJwkSet({ 'jws-algorithms': 'RS256,PS256' }),
    issuer: {
      keys: [
        rsa,
        published('sig', { use: 'sig', alg: 'RS256' }),
        published('enc', { use: 'enc' }),
        published('oaep', { alg: 'RSA-OAEP' }),
        published('twice', {}, otherRsa),
        published('twice'),
        published('mixed', {}, es256),
        published('mixed'),
        published('verify', { key_ops: ['verify'] }),
        published('sign', { key_ops: ['sign'] }),
        published('encrypt', { key_ops: ['encrypt'] }),
        published('thumb', { 'x5t#S256': THUMBPRINT }),
        published('padded', {
          n: Buffer.concat([Buffer.of(0), Buffer.from(rsa.jwk.n, 'base64url')]).toString('base64url'),
        }),
        published('base64', { n: Buffer.from(rsa.jwk.n, 'base64url').toString('base64') }),
        published('private', rsa.privateKey.export({ format: 'jwk' })),
        published('x5c', { x5c: [certificateOf(rsa)] }),
        weakRsa,
        { kty: 'oct', kid: 'oct', k: 'c2VjcmV0' },
        { kty: 'AKP', kid: 'future', alg: 'ML-DSA-44', pub: 'AAAA' },
      ],
    },
    cases: {
      'use sig, alg equal': signedAs('sig'),
      'alg differs from the published one': signedAs('sig', using('PS256')),
      'use enc': signedAs('enc'),
      'an encryption alg': signedAs('oaep'),
      'duplicate kid, first key': signedAs('twice', otherRsa),
      'duplicate kid, second key': signedAs('twice'),
      'kid shared with an EC key': signedAs('mixed'),
      'key_ops verify': signedAs('verify'),
      'key_ops sign': signedAs('sign'),
      'key_ops encrypt': {
        ...signedAs('encrypt'),
        ...differs('Key whose `key_ops` has neither `verify` nor `sign`', ACCEPTED, REFUSED),
      },
      'x5t#S256 equal': { ...signedAs('thumb'), header: { 'x5t#S256': THUMBPRINT } },
      'x5t#S256 unequal': { ...signedAs('thumb'), header: { 'x5t#S256': `B${THUMBPRINT.slice(1)}` } },
      'x5t#S256 in the token alone': { header: { 'x5t#S256': THUMBPRINT } },
      'x5t#S256 in the key alone': signedAs('thumb'),
      'x5t in the token alone': { header: { x5t: 'A'.repeat(27) } },
      'x5c beside the modulus': signedAs('x5c'),
      'modulus with a leading zero': signedAs('padded'),
      'modulus in padded base64': signedAs('base64'),
      'key published with private members': {
        ...signedAs('private'),
        ...differs('Key published with its private members', ACCEPTED, REFUSED),
      },
      '1024 bits': { key: weakRsa, ...differs('RSA key under 2048 bits', ACCEPTED, REFUSED) },
      'kid of a symmetric key': signedAs('oct'),
      'kid in another case': signedAs('K1'),
      'empty kid': signedAs(''),
      'unknown kid': signedAs('unknown'),
      'no kid, first key': signedAs(undefined),
      'no kid, a later key': signedAs(undefined, otherRsa),
    },
  },
  {
    name: 'keys without kid',
    jwt: withJwkSet(),
    issuer: { keys: [withoutKid(rsa)] },
    cases: {
      'no kid': {},
      'a kid': signedAs('k1'),
      'no kid, unpublished key': signedAs(undefined, otherRsa),
      'jku of its own': { ...signedAs(undefined, otherRsa), header: ({ other }) => ({ jku: other.jwkSetUri }) },
      'jwk of its own': { ...signedAs(undefined, otherRsa), header: { jwk: otherRsa.jwk } },
    },
  },
  beside('an entry that lacks its modulus', { kty: 'RSA', kid: 'broken', e: 'AQAB' }),
  beside('an unknown curve', { ...es256.jwk, crv: 'brainpoolP256r1' }),
  {
    name: 'key with x5c alone',
    jwt: withJwkSet(),
    issuer: { keys: [{ kty: 'RSA', kid: 'k1', x5c: [certificateOf(rsa)] }] },
    cases: { valid: { key: rsa, ...differs('Key published as `x5c` alone', { status: 500 }, ACCEPTED) } },
  },
  { name: 'empty key set', jwt: withJwkSet(), issuer: { keys: [] }, cases: { token: { key: rsa } } },
  {
    name: 'rotation',
    jwt: withJwkSet(),
    settings: { 'rs-server.jwt.jwk-set.refetch-cooldown': '1ms' },
    cases: {
      'first key': {},
      'new key before it is published': { key: otherRsa },
      'new key, first try': { prepare: publish(rsa, otherRsa), key: otherRsa },
      'old key during the overlap': {},
      'third key, replacing the first': { prepare: publish(otherRsa, published('k3')), ...signedAs('k3') },
      'old key after the refetch': { key: rsa },
      'new material under a known kid': { prepare: publish(published('k2')), ...signedAs('k2') },
      'issuer failing, unknown key': {
        prepare: ({ issuer }) => {
          issuer.intercept = (_, response) => answerJson(response, {}, 500) ?? true
          return sleep(20)
        },
        ...signedAs('k4'),
        ...differs('Keys cannot be fetched', { status: 500 }, { status: 503 }),
      },
      'issuer failing, known key': signedAs('k3'),
    },
  },
  {
    name: 'rotation within the cooldown',
    jwt: withJwkSet(),
    settings: { 'rs-server.jwt.jwk-set.refetch-cooldown': '1m' },
    cases: {
      'first key': {},
      'unknown kid': signedAs('unknown'),
      'new key': {
        prepare: publish(rsa, otherRsa),
        key: otherRsa,
        ...differs('Second unknown `kid` within the cooldown', ACCEPTED, REFUSED),
      },
    },
  },
  {
    name: 'withdrawal',
    jwt: withJwkSet(),
    settings: { 'rs-server.jwt.jwk-set': { 'refresh-interval': '200ms', 'refetch-cooldown': '1ms' } },
    cases: {
      before: {},
      after: {
        prepare: publish(otherRsa),
        key: rsa,
        settlesAt: 401,
        ...differs('Key withdrawn by the issuer', ACCEPTED, REFUSED),
      },
    },
  },
]

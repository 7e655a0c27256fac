import { createKey } from '../../../support/issuer.js'

export const rsa = createKey('k1')
export const otherRsa = createKey('k2')
export const weakRsa = createKey('weak', 'RS256', { bits: 1024 })
export const es256 = createKey('p256', 'ES256')
export const es384 = createKey('p384', 'ES384')
export const es512 = createKey('p521', 'ES512')
export const ed25519 = createKey('ed', 'EdDSA')

export const SECRET = '0123456789abcdef'.repeat(4)

export const hmac = (alg, secret = SECRET) => ({ alg, secret })

/** The same key pair, signing with another algorithm. */
export const using = (alg, key = rsa) => ({ ...key, alg })

/** The same key pair, published under another `kid` and with further members. */
export const published = (kid, members = {}, key = rsa) => ({ ...key, kid, jwk: { ...key.jwk, kid, ...members } })

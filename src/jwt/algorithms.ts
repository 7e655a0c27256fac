/** The key that each asymmetric algorithm needs: its JWK `kty`, or its curve. */
export const KEY_KINDS = {
  RS256: 'RSA',
  RS384: 'RSA',
  RS512: 'RSA',
  PS256: 'RSA',
  PS384: 'RSA',
  PS512: 'RSA',
  ES256: 'P-256',
  ES384: 'P-384',
  ES512: 'P-521',
  EdDSA: 'Ed25519',
  Ed25519: 'Ed25519',
} as const

/** The shortest secret, in bytes, that RFC 7518 allows for each HMAC algorithm. */
export const SECRET_BYTES = { HS256: 32, HS384: 48, HS512: 64 } as const

export type SignatureAlgorithm = keyof typeof KEY_KINDS
export type MacAlgorithm = keyof typeof SECRET_BYTES
export type JwsAlgorithm = SignatureAlgorithm | MacAlgorithm

export const SIGNATURE_ALGORITHMS = Object.keys(KEY_KINDS) as readonly SignatureAlgorithm[]
export const JWS_ALGORITHMS = [...SIGNATURE_ALGORITHMS, ...Object.keys(SECRET_BYTES)] as readonly JwsAlgorithm[]

export const isMacAlgorithm = (name: string): name is MacAlgorithm => Object.hasOwn(SECRET_BYTES, name)
export const isJwsAlgorithm = (name: string): name is JwsAlgorithm =>
  Object.hasOwn(KEY_KINDS, name) || isMacAlgorithm(name)

import { createPublicKey, type JsonWebKey, type KeyObject, X509Certificate } from 'node:crypto'
import { isList, isRecord } from '../support/records.js'

const MIN_RSA_BITS = 2048
const CURVES = new Map([
  ['prime256v1', 'P-256'],
  ['secp384r1', 'P-384'],
  ['secp521r1', 'P-521'],
])

/** A public key that can verify signatures. `kind` is `RSA` or the name of its curve. */
export interface PublicKey {
  readonly material: KeyObject
  readonly kind: string
}

/** One entry of a JWK Set: a key, or the reason why it is skipped. */
export interface PublishedKey {
  readonly kid?: string
  readonly kty?: string
  readonly alg?: string
  readonly thumbprint?: string
  readonly key: PublicKey | { readonly skipped: string }
}

export function classifyKey(material: KeyObject): PublishedKey['key'] {
  const { modulusLength = 0, namedCurve = '' } = material.asymmetricKeyDetails ?? {}
  if (material.asymmetricKeyType === 'rsa') {
    if (modulusLength >= MIN_RSA_BITS) return { material, kind: 'RSA' }
    return { skipped: `it has ${modulusLength} bits, and an RSA key needs at least ${MIN_RSA_BITS}` }
  }
  const kind = material.asymmetricKeyType === 'ed25519' ? 'Ed25519' : CURVES.get(namedCurve)
  if (kind) return { material, kind }
  return { skipped: `its type, ${namedCurve || String(material.asymmetricKeyType)}, is not supported` }
}

/** Never throws: one bad entry must not spoil the set. */
export function readPublishedKey(entry: unknown): PublishedKey {
  if (!isRecord(entry)) return { key: { skipped: 'it is not a JSON object' } }
  const text = (name: string): string | undefined => (typeof entry[name] === 'string' ? entry[name] : undefined)
  const skipped = whyNotForVerifying(entry)
  return {
    kid: text('kid'),
    kty: text('kty'),
    alg: text('alg'),
    thumbprint: text('x5t#S256'),
    key: skipped === undefined ? importKey(entry) : { skipped },
  }
}

function whyNotForVerifying(jwk: Record<string, unknown>): string | undefined {
  const { kty, use, key_ops: operations } = jwk
  const mistyped = ['kid', 'alg', 'use'].find((name) => typeof (jwk[name] ?? '') !== 'string')
  if (mistyped) return `its ${mistyped} is not a string`
  if ((use ?? 'sig') !== 'sig') return use === 'enc' ? 'it is an encryption key' : 'its use is not "sig"'
  if (isList(operations) && !operations.includes('verify') && !operations.includes('sign')) {
    return 'its key_ops do not allow signatures'
  }
  if (kty === 'oct') return 'it is a shared secret, which is never taken from a key set'
  if (kty !== 'RSA' && kty !== 'EC' && kty !== 'OKP') return 'its key type is missing or not supported'
  return 'd' in jwk ? 'its private half is published, so anyone can sign with it' : undefined
}

function importKey(jwk: Record<string, unknown>): PublishedKey['key'] {
  const certificate = isList(jwk.x5c) && jwk.n === undefined && jwk.x === undefined ? jwk.x5c[0] : undefined
  try {
    return classifyKey(
      typeof certificate === 'string'
        ? new X509Certificate(Buffer.from(certificate, 'base64')).publicKey
        : createPublicKey({ key: jwk as JsonWebKey, format: 'jwk' }),
    )
  } catch {
    return { skipped: 'its key material is missing or broken' }
  }
}

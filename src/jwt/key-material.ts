import { createPublicKey, createSecretKey, KeyObject, type webcrypto, X509Certificate } from 'node:crypto'
import { types } from 'node:util'
import { classifyKey, type PublicKey } from '../issuer/published-key.js'
import { isPending } from '../support/awaitable.js'
import { ConfigurationError } from '../support/errors.js'

/** A key object, or the text or bytes of a key. */
export type KeyInput = KeyObject | webcrypto.CryptoKey | string | Uint8Array

const PEM = /-----BEGIN ([A-Z ]+)-----([^-]*)-----END/
const READERS: readonly ((key: Buffer) => KeyObject)[] = [
  (key) => createPublicKey({ key, format: 'der', type: 'spki' }),
  (key) => new X509Certificate(key).publicKey,
]

const isText = (input: unknown): input is string | Uint8Array =>
  typeof input === 'string' || input instanceof Uint8Array

function asKeyObject(input: unknown): KeyObject | undefined {
  if (types.isKeyObject(input)) return input
  return types.isCryptoKey(input) ? KeyObject.from(input) : undefined
}

/** Reads a public key or a certificate: PEM, bare Base64 or DER. */
function parsePublicKey(bytes: Buffer): KeyObject | undefined {
  // Without its NULs, ASCII saved as UTF-16 is ASCII again.
  const text = bytes.toString('latin1').replaceAll('\0', '')
  const [, label, base64 = text] = PEM.exec(text) ?? []
  const der = Buffer.from(base64.replace(/\\n|[^\w+/]/g, ''), 'base64')
  const pkcs1 = (key: Buffer): KeyObject => createPublicKey({ key, format: 'der', type: 'pkcs1' })
  for (const read of label === 'RSA PUBLIC KEY' ? [pkcs1] : READERS) {
    for (const candidate of [der, bytes]) {
      try {
        return read(candidate)
      } catch {
        continue
      }
    }
  }
  return undefined
}

export function toPublicKey(input: KeyInput, name = 'The public key'): PublicKey {
  if (isPending(input)) throw new ConfigurationError(`${name} is a promise. Await it.`)
  const material = isText(input) ? parsePublicKey(Buffer.from(input)) : asKeyObject(input)
  if (material?.type === 'private' || (!material && isText(input) && Buffer.from(input).includes('PRIVATE KEY'))) {
    throw new ConfigurationError(`${name} is a private key. Give its public half: openssl pkey -pubout -in <file>`)
  }
  if (material?.type !== 'public') {
    throw new ConfigurationError(
      `${name} is not a public key or a certificate. It should start with -----BEGIN PUBLIC KEY-----.`,
    )
  }
  const key = classifyKey(material)
  if ('skipped' in key) throw new ConfigurationError(`${name} cannot be used: ${key.skipped}.`)
  return key
}

export function toSecretKey(input: KeyInput): KeyObject {
  const given = asKeyObject(input)
  const bytes = isText(input) ? Buffer.from(input) : given?.type === 'secret' ? given.export() : undefined
  if (!bytes?.length) throw new ConfigurationError('The HMAC secret is empty, or is not text, bytes or a secret key.')
  // Everyone knows a public key, so everyone could sign with it.
  if (bytes.includes('-----BEGIN') || parsePublicKey(bytes)) {
    throw new ConfigurationError('The HMAC secret is a PEM or public key. Use public-key-location or withPublicKey.')
  }
  return createSecretKey(bytes)
}

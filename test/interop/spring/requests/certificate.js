import { sign } from 'node:crypto'

function der(tag, ...parts) {
  const content = Buffer.concat(parts)
  const { length } = content
  const size = length < 0x80 ? [length] : length < 0x100 ? [0x81, length] : [0x82, length >> 8, length & 0xff]
  return Buffer.concat([Buffer.of(tag, ...size), content])
}

const sequence = (...parts) => der(0x30, ...parts)
const SHA256_WITH_RSA = Buffer.from('300d06092a864886f70d01010b0500', 'hex')
const NAME = sequence(der(0x31, sequence(Buffer.from('0603550403', 'hex'), der(0x0c, Buffer.from('test')))))
const VALIDITY = sequence(...['200101000000Z', '491231000000Z'].map((time) => der(0x17, Buffer.from(time))))

/** A self-signed certificate for an RSA key, in base64. Node can read certificates, but not make them. */
export function certificateOf({ publicKey, privateKey }) {
  const key = publicKey.export({ type: 'spki', format: 'der' })
  const body = sequence(der(0x02, Buffer.of(1)), SHA256_WITH_RSA, NAME, VALIDITY, NAME, key)
  return sequence(body, SHA256_WITH_RSA, der(0x03, Buffer.of(0), sign('sha256', body, privateKey))).toString('base64')
}

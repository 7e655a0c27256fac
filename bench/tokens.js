import { join } from 'node:path'
import { createKey, now, signToken } from '../test/support/issuer.js'
import { createProject } from '../test/support/project.js'

export const AUDIENCE = 'api'
export const KEYS = { RS256: createKey('rsa'), ES256: createKey('ec', 'ES256') }

const issuedAt = now()

/** About the size of an ordinary access token. Every one gives a body of the same length. */
export function claimsFor(iss, index) {
  const serial = String(index).padStart(7, '0')
  const times = { iat: issuedAt, exp: issuedAt + 86_400 }
  return { iss, sub: `user-${serial}`, aud: [AUDIENCE], ...times, jti: `token-${serial}`, scope: 'read write' }
}

/** A file of tokens for wrk, which remembers how far each server has got in it. */
export function tokenPool(count, tokenAt) {
  const tokens = Array.from({ length: count }, (_, index) => tokenAt(index))
  return { file: join(createProject({ tokens: tokens.join('\n') }), 'tokens'), offsets: new Map() }
}

export const signed = (algorithm, claims) => signToken(KEYS[algorithm], claims)

export function withBadSignature(algorithm, claims) {
  const [header, payload] = signed(algorithm, claims).split('.')
  return [header, payload, signed(algorithm, { ...claims, sub: 'other' }).split('.')[2]].join('.')
}

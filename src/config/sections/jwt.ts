import type { SectionOf } from '../schema/block.js'
import type { RS_SERVER } from '../schema/rs-server-keys.js'
import type { JwtSettings } from '../settings.js'

type OwnSection = SectionOf<typeof RS_SERVER>

const BASE64 = /^[\w+/-]+={0,2}$/

/** The canonical key that holds the HMAC secret, if one is set. */
export function secretKeyName(own: OwnSection): string | undefined {
  const name = (['jwt.secret-key', 'jwt.secret-key-base64'] as const).find((each) => own.isSet(each))
  return name && own.keyOf(name)
}

export function jwtSettings(own: OwnSection): JwtSettings {
  return {
    discovery: own.get('jwt.discovery'),
    clockSkew: own.get('jwt.clock-skew'),
    secretKey: secretBytes(own),
    algorithmsFromJwkSet: own.get('jwt.algorithms-from-jwk-set'),
    requiredClaims: own.get('jwt.required-claims'),
    claimValues: own.get('jwt.claim-values'),
    jwkSet: {
      refreshInterval: own.get('jwt.jwk-set.refresh-interval'),
      refetchCooldown: own.get('jwt.jwk-set.refetch-cooldown'),
      maxStale: own.get('jwt.jwk-set.max-stale'),
    },
    cacheMaxEntries: own.get('jwt.cache.max-entries'),
  }
}

function secretBytes(own: OwnSection): Uint8Array | undefined {
  const text = own.get('jwt.secret-key')
  // `openssl rand -base64` breaks its output into lines.
  const base64 = own.get('jwt.secret-key-base64')?.replace(/\s/g, '')
  if (own.isSet('jwt.secret-key') && own.isSet('jwt.secret-key-base64')) {
    own.error('jwt.secret-key', 'and secret-key-base64 are both set. Remove one.')
  } else if (text?.trim() === '' || base64 === '') {
    own.error(base64 === '' ? 'jwt.secret-key-base64' : 'jwt.secret-key', 'is empty. Give it a secret, or remove it.')
  } else if (text !== undefined) {
    return new TextEncoder().encode(text)
  } else if (base64 !== undefined) {
    const valid = BASE64.test(base64) && base64.replaceAll('=', '').length % 4 !== 1
    if (valid) return new Uint8Array(Buffer.from(base64, 'base64'))
    own.error('jwt.secret-key-base64', 'is not valid Base64. For a secret in plain text, use secret-key.')
  }
  return undefined
}

/** How far a token got. */
export type Stage = 'format' | 'issuer' | 'algorithm' | 'key' | 'signature' | 'claims' | 'validation' | 'other'

interface Details {
  readonly stage: Stage
  /** For the log, where Spring's description says too little. */
  readonly reason?: string
  /** The descriptions that each failed validator gave. */
  readonly failures?: ReadonlyMap<unknown, readonly string[]>
}

/**
 * Throw this from a decoder, converter or introspector to answer 401. Any other error is a 500.
 *
 * @example throw new InvalidTokenError('The token was revoked')
 */
export class InvalidTokenError extends Error {
  override readonly name = 'InvalidTokenError'
  readonly code = 'ERR_INVALID_TOKEN'
  /** @internal */
  details: Details = { stage: 'other' }

  /** @param description Sent to the client as `error_description`. */
  // eslint-disable-next-line @typescript-eslint/no-useless-constructor -- it makes the description mandatory
  constructor(description: string) {
    super(description)
  }
}

export function invalidToken(description: string, details: Details): InvalidTokenError {
  return Object.assign(new InvalidTokenError(description), { details })
}

export function undecodable(detail: string, stage: Stage = 'format'): InvalidTokenError {
  return invalidToken(`An error occurred while attempting to decode the Jwt: ${detail}`, { stage })
}

/** Spring's one description for every fault of key, signature or payload. */
export function unverifiable(stage: Stage, reason: string): InvalidTokenError {
  return invalidToken('Failed to validate the token', { stage, reason })
}

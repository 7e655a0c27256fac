import type { Awaitable } from '../support/awaitable.js'
import { Decoder } from './decoder.js'
import { invalidToken } from './invalid-token-error.js'
import type { Jwt } from './jwt.js'
import { parseHeader, peekIssuer } from './parse-token.js'

/** Hands a token to the decoder of its exact `iss`. A stranger is refused before anything is fetched. */
export class IssuerRouter extends Decoder {
  constructor(
    readonly decoders: ReadonlyMap<string, Decoder>,
    /** A key source that was configured without an issuer takes every other token. */
    private readonly fallback?: Decoder,
  ) {
    super()
  }

  verify(token: string): Awaitable<Jwt> {
    const issuer = peekIssuer(token)
    const decoder = (typeof issuer === 'string' ? this.decoders.get(issuer) : undefined) ?? this.fallback
    if (decoder) return decoder.verify(token)
    parseHeader(token)
    throw invalidToken(typeof issuer === 'string' ? `Invalid issuer ${issuer}` : 'Missing issuer', { stage: 'issuer' })
  }
}

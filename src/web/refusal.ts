import type { Context } from 'koa'
import type { Awaitable } from '../support/awaitable.js'

const ERROR_URI = 'https://tools.ietf.org/html/rfc6750#section-3.1'
// RFC 6750's alphabet. The length keeps a token's own text from overflowing a gateway's header buffer.
const SAFE_DESCRIPTION = /^[\x20\x21\x23-\x5b\x5d-\x7e]{0,1024}$/

/** What the client is told about a 400, 401 or 403. */
export interface BearerError {
  readonly status: number
  /** Undefined when the request has no token. */
  readonly code?: 'invalid_request' | 'invalid_token' | 'insufficient_scope'
  readonly description?: string
  /** The standard `WWW-Authenticate` value. */
  readonly challenge: string
}

/** Writes the answer to a refused request. The status is already set. */
export type RefusalHandler = (ctx: Context, error: BearerError) => Awaitable<unknown>

/** Why a request was refused, for the log, the metrics and `verify-token`. */
export interface Refusal {
  readonly status: number
  /** One of a fixed few, and so fit to be a metric's label. */
  readonly kind:
    | 'firewall'
    | 'cors'
    | 'forward_auth'
    | 'no_token'
    | 'invalid_request'
    | 'invalid_token'
    | 'insufficient_scope'
    | 'issuer_unavailable'
    | 'error'
  readonly reason: string
}

function bearerError(status: number, code: NonNullable<BearerError['code']>, text: string): BearerError {
  const description = SAFE_DESCRIPTION.test(text) ? text : 'Invalid token'
  const described = description.trim() ? ` error_description="${description}",` : ''
  return Object.freeze({
    status,
    code,
    description,
    challenge: `Bearer error="${code}",${described} error_uri="${ERROR_URI}"`,
  })
}

export const NO_TOKEN: BearerError = Object.freeze({ status: 401, challenge: 'Bearer' })
export const MULTIPLE_TOKENS = bearerError(400, 'invalid_request', 'Found multiple bearer tokens in the request')
export const INSUFFICIENT_SCOPE = bearerError(
  403,
  'insufficient_scope',
  'The request requires higher privileges than provided by the access token.',
)

export const invalidTokenAnswer = (description: string): BearerError => bearerError(401, 'invalid_token', description)

export const sendChallenge: RefusalHandler = (ctx, { challenge }) => ctx.set('WWW-Authenticate', challenge)

export function answerEmpty(ctx: Context, status: number): void {
  // In this order: Koa takes a null body for a 204.
  ctx.body = null
  ctx.status = status
}

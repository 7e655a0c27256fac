import type { Context } from 'koa'
import { IssuerError } from '../issuer/issuer-error.js'
import { InvalidTokenError } from '../jwt/invalid-token-error.js'
import { type Awaitable, isPending } from '../support/awaitable.js'
import { describeFault } from '../support/fault.js'
import type { Logger } from '../support/logger.js'
import { redactTokens } from '../support/redact.js'
import { offersBearerToken } from './bearer-token.js'
import { FirewallError } from './firewall.js'
import { markRefused, passageOf, stateOf } from './passage.js'
import * as answers from './refusal.js'
import type { BearerError, Refusal, RefusalHandler } from './refusal.js'

const MAX_LOGGED_LENGTH = 1024

export interface RefuserOptions {
  readonly logger: Logger
  /** Seconds until the issuer may be asked again. */
  readonly retryAfter: number
  readonly entryPoint: RefusalHandler
  readonly accessDeniedHandler: RefusalHandler
}

/** The path of a request, fit for a log: the query may hold secrets. */
export const loggedPath = (ctx: Context): string =>
  redactTokens(ctx.url.split(/[?#;]/, 1)[0] ?? '')
    .replace(/^\w+:\/\/[^/]*/, '')
    .slice(0, MAX_LOGGED_LENGTH)

function whyAnonymous(ctx: Context): string {
  if (!passageOf(ctx)?.chain?.reader) return 'The chain reads no tokens'
  const hasOtherScheme = ctx.get('Authorization') !== '' && !offersBearerToken(ctx)
  return hasOtherScheme ? 'The Authorization header does not start with "Bearer "' : 'There is no bearer token'
}

/** Every refusal is answered and logged here. */
export class Refuser {
  constructor(readonly options: RefuserOptions) {}

  /** An empty answer with no challenge. */
  refuse(ctx: Context, { status, kind, reason: unredacted }: Refusal): void {
    const reason = redactTokens(unredacted, passageOf(ctx)?.token).slice(0, MAX_LOGGED_LENGTH)
    answers.answerEmpty(ctx, status)
    markRefused(ctx, { status, kind, reason })
    const level = status === 500 ? 'error' : status === 503 ? 'warn' : 'info'
    this.options.logger[level]({ method: ctx.method, path: loggedPath(ctx), status, reason }, 'Request refused')
  }

  challenge(ctx: Context, error: BearerError, reason: string): Awaitable<unknown> {
    this.refuse(ctx, { status: error.status, kind: error.code ?? 'no_token', reason })
    const handler = error.status === 403 ? this.options.accessDeniedHandler : this.options.entryPoint
    try {
      const handled = handler(ctx, error)
      return isPending(handled) ? handled.then(undefined, (fault: unknown) => this.#crash(ctx, fault)) : undefined
    } catch (fault) {
      return this.#crash(ctx, fault)
    }
  }

  /** 401 for a caller who has yet to say who they are, and 403 for one who has. */
  deny(ctx: Context, reason: string): Awaitable<unknown> {
    if (stateOf(ctx).authentication) return this.challenge(ctx, answers.INSUFFICIENT_SCOPE, reason)
    return this.challenge(ctx, answers.NO_TOKEN, `${whyAnonymous(ctx)}. ${reason}`)
  }

  /** Whatever a decoder, converter or manager throws, the request stops here. */
  fail(ctx: Context, error: unknown): Awaitable<unknown> {
    const passage = passageOf(ctx)
    if (passage) passage.error = error
    if (error instanceof InvalidTokenError) {
      return this.challenge(ctx, answers.invalidTokenAnswer(error.message), error.details.reason ?? error.message)
    }
    if (error instanceof FirewallError)
      return this.refuse(ctx, { status: 400, kind: 'firewall', reason: error.message })
    if (!(error instanceof IssuerError)) return this.#crash(ctx, error)
    this.refuse(ctx, { status: 503, kind: 'issuer_unavailable', reason: error.message })
    return ctx.set('Retry-After', String(this.options.retryAfter))
  }

  #crash(ctx: Context, error: unknown): void {
    this.refuse(ctx, { status: 500, kind: 'error', reason: describeFault(error) })
  }
}

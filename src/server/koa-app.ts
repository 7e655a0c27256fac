import type { RequestListener } from 'node:http'
import Koa, { type Context } from 'koa'
import { type Awaitable, isPending } from '../support/awaitable.js'
import { codeOf } from '../support/errors.js'
import type { Logger } from '../support/logger.js'
import { redactTokens } from '../support/redact.js'
import { passageOf } from '../web/passage.js'
import { loggedPath } from '../web/refuser.js'
import type { IsTrusted } from './gateway/trusted-proxies.js'
import { observeRequest, type RequestObserver } from './operations/request-observer.js'

const CLIENT_FAULT = /^(?:ECONNRESET|EPIPE|ECONNABORTED|ERR_STREAM_PREMATURE_CLOSE|HPE_.*)$/

interface Options {
  readonly logger: Logger
  readonly isTrusted?: IsTrusted
  readonly observers?: readonly RequestObserver[]
}

// Koa takes a rejection with no value for no error, and would never answer.
function rethrow(error: unknown): never {
  throw error instanceof Object ? (error as Error) : new Error(`A handler threw ${String(error)}`)
}

export function koaApp(handle: (ctx: Context) => Awaitable<unknown>, options: Options): RequestListener {
  const { logger, isTrusted, observers = [] } = options
  const app = new Koa()
  // Koa believes X-Forwarded-* for a whole app or not at all; this view of it serves the trusted peers alone.
  const behindProxy = Object.assign(Object.create(app) as Koa, { proxy: true, maxIpsCount: 1 })

  app.use((ctx) => {
    if (isTrusted?.(ctx.req.socket)) ctx.request.app = behindProxy
    if (observers.length > 0) observeRequest(ctx, observers)
    const handled = handle(ctx)
    return isPending(handled) ? handled.then(undefined, rethrow) : handled
  })
  app.on('error', (error: Error & { expose?: boolean; headerSent?: boolean }, ctx: Context) => {
    if (error.expose === true || (error.headerSent === true && CLIENT_FAULT.test(codeOf(error) ?? ''))) return
    // The stack alone: an HTTP client's error often carries the whole request, credentials and all.
    const stack = redactTokens(error.stack ?? error.message, passageOf(ctx)?.token)
    logger.error({ method: ctx.method, path: loggedPath(ctx), stack }, 'A handler failed')
  })
  const callback = app.callback()
  return (request, response) => void callback(request, response)
}

import type { Context } from 'koa'
import type { Logger } from '../../support/logger.js'
import { stateOf } from '../../web/passage.js'
import { loggedPath } from '../../web/refuser.js'

// nginx's name for a client that left before it had an answer.
const CLIENT_CLOSED = 499

interface Finished {
  readonly method: string
  readonly path: string
  readonly status: number
  readonly milliseconds: number
  readonly client: string
}

export type RequestObserver = (ctx: Context, request: Finished) => void

export function observeRequest(ctx: Context, observers: readonly RequestObserver[]): void {
  const started = performance.now()
  const asked = { method: ctx.method, path: loggedPath(ctx), client: ctx.ip }
  ctx.res.once('close', () => {
    const status = ctx.res.headersSent ? ctx.status : CLIENT_CLOSED
    const request = { ...asked, status, milliseconds: Math.round((performance.now() - started) * 1000) / 1000 }
    for (const observer of observers) observer(ctx, request)
  })
}

export function accessLog(logger: Logger): RequestObserver {
  return (ctx, request) => logger.info({ ...request, name: stateOf(ctx).authentication?.name }, 'Request finished')
}

import type { Context } from 'koa'
import { type Application, keyStoresOf } from '../../autoconfigure/application.js'
import { addSecurityHeaders } from '../../web/response-headers.js'

type Status = 'UP' | 'STALE' | 'DOWN' | 'OUT_OF_SERVICE'

/** Answers a health request and says true, or leaves any other request alone. It reads no token and grants nothing. */
export type Health = (ctx: Context, path: string) => boolean

export function createHealth(application: Application, isStopping: () => boolean): Health {
  const { management, opaqueToken } = application.configuration.settings
  const stores = keyStoresOf(application)
  const needsStores = stores.length > 0 && stores.length === application.decoders.length && !opaqueToken

  // One issuer's outage must not take the replica away from the callers of the others.
  const readiness = (): Status => {
    if (isStopping()) return 'OUT_OF_SERVICE'
    return needsStores && stores.every(({ state }) => state === 'unavailable') ? 'DOWN' : 'UP'
  }
  const keys = (): Status => {
    if (stores.some(({ state }) => state === 'unavailable')) return 'DOWN'
    return stores.some(({ state }) => state === 'stale') ? 'STALE' : 'UP'
  }

  const base = `${management.basePath}/health`
  const endpoints = new Map<string, () => Status>()
  if (management.health) endpoints.set(base, readiness).set(`${base}/keys`, keys)
  if (management.health && management.probes) {
    endpoints.set(`${base}/liveness`, () => 'UP').set(`${base}/readiness`, readiness)
  }

  return (ctx, path) => {
    const status = endpoints.get(path)?.()
    if (status === undefined || !isRead(ctx)) return false
    addSecurityHeaders(ctx)
    ctx.status = status === 'UP' || status === 'STALE' ? 200 : 503
    ctx.body = { status }
    return true
  }
}

export const isRead = ({ method }: Context): boolean => method === 'GET' || method === 'HEAD'

import type { Context } from 'koa'
import type { PathTable } from '../access/path-table.js'
import type { Application } from '../autoconfigure/application.js'
import type { Awaitable } from '../support/awaitable.js'
import type { Passage } from '../web/passage.js'
import { answerEmpty } from '../web/refusal.js'
import { withinBasePath } from './gateway/base-path.js'
import { compileProxyRoutes, type ProxyRoute } from './gateway/proxy-routes.js'
import { type Health, isRead } from './operations/health.js'

/** Where a granted request can go. `verify-token` puts its own in, to stop short of the handlers. */
export interface Destinations {
  readonly route: (passage: Passage) => Awaitable<unknown>
  readonly upstream: (passage: Passage, route: ProxyRoute) => Awaitable<unknown>
  readonly metrics: (passage: Passage) => Awaitable<unknown>
  readonly health: Health
  readonly forwardAuth: (ctx: Context) => Awaitable<unknown>
}

/** A request's whole life on the main port. */
export function frontDoor(application: Application, to: Destinations): (ctx: Context) => Awaitable<unknown> {
  const { security, routes, configuration } = application
  const { server, management, forwardAuth } = configuration.settings
  const basePath = encodeURI(server.basePath)
  const authPath = forwardAuth?.path.replace(/\/$/, '')
  const proxyRoutes = compileProxyRoutes(configuration)
  const hasActuator = management.port === undefined
  const metricsPath = hasActuator && management.prometheus ? `${management.basePath}/prometheus` : undefined

  return (ctx) => {
    const url = withinBasePath(basePath, ctx.req.url ?? '')
    if (url === undefined) return answerEmpty(ctx, 404)
    ctx.req.url = url
    // Envoy appends the original path to the endpoint's. It is ignored: only the headers say what to check.
    if (authPath !== undefined && withinBasePath(authPath, url) !== undefined) return to.forwardAuth(ctx)

    const passage = security.admit(ctx)
    if (!passage || (hasActuator && to.health(ctx, passage.target.decoded))) return undefined
    if (passage.target.decoded === metricsPath && isRead(ctx))
      return security.filter(passage, () => to.metrics(passage))

    const upstream = upstreamFor(passage, proxyRoutes, application)
    passage.loose = upstream !== undefined || routes.loose
    return security.filter(passage, () => (upstream ? to.upstream(passage, upstream) : to.route(passage)))
  }
}

/** The user's own routes come before the proxy, and the proxy before the default `/me`. */
function upstreamFor(passage: Passage, table: PathTable<ProxyRoute>, { routes }: Application): ProxyRoute | undefined {
  if (table.entries.length === 0 || (!routes.isDefault && routes.handles(passage))) return undefined
  return table.find(passage.method, passage.target)?.entry
}

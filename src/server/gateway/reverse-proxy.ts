import { PassThrough } from 'node:stream'
import { rootCertificates } from 'node:tls'
import type { Context } from 'koa'
import { Agent, type Dispatcher } from 'undici'
import type { Application } from '../../autoconfigure/application.js'
import { codeOf } from '../../support/errors.js'
import type { Passage } from '../../web/passage.js'
import { answerEmpty } from '../../web/refusal.js'
import { loggedPath } from '../../web/refuser.js'
import { hasBody, isWebSocketHandshake } from '../transport/upgrades.js'
import type { IdentityHeaders } from './identity-headers.js'
import { upstreamHeaders } from './proxy-headers.js'
import { type ProxyRoute, upstreamTarget } from './proxy-routes.js'
import { Relay } from './relay.js'
import type { IsTrusted } from './trusted-proxies.js'

const MAX_RESPONSE_HEADER_BYTES = 64 * 1024
const TIMEOUTS = new Set(['UND_ERR_CONNECT_TIMEOUT', 'UND_ERR_HEADERS_TIMEOUT', 'ETIMEDOUT'])
const DROPPED = new Set(['UND_ERR_SOCKET', 'ECONNRESET', 'EPIPE'])

/** Passes granted requests on to their upstream. */
export class ReverseProxy {
  readonly #agent: Agent

  constructor(
    private readonly application: Application,
    private readonly identity: IdentityHeaders,
    private readonly isTrusted: IsTrusted,
  ) {
    const { trustedCa, configuration } = application
    const { connectTimeout, responseTimeout } = configuration.settings.proxy
    this.#agent = new Agent({
      connect: { timeout: connectTimeout, ca: trustedCa === undefined ? undefined : [...rootCertificates, trustedCa] },
      headersTimeout: Math.ceil(responseTimeout),
      // An event stream may be silent for as long as it likes.
      bodyTimeout: 0,
      maxHeaderSize: MAX_RESPONSE_HEADER_BYTES,
    })
  }

  async forward({ ctx, method, target }: Passage, route: ProxyRoute): Promise<void> {
    const { req } = ctx
    // Node undoes the chunks but no other coding, and the upstream would never learn of it.
    if ((req.headers['transfer-encoding']?.toLowerCase() ?? 'chunked') !== 'chunked') return answerEmpty(ctx, 501)

    const { path, prefix } = upstreamTarget(route, target)
    const headers = upstreamHeaders(ctx, {
      identity: this.identity,
      trusted: this.isTrusted(ctx.socket),
      prefix: this.application.configuration.settings.server.basePath + prefix,
    })
    // undici destroys a body that it cannot send, and the client's connection is still needed for the 502.
    const body = hasBody(req) ? req.pipe(new PassThrough()) : null
    const upgrade = isWebSocketHandshake(req) ? 'websocket' : null
    const request = { origin: route.origin, path, method, headers, body, upgrade }

    let fault = await this.#send(request, ctx)
    // The upstream may have closed a kept-alive connection just as the request went out.
    const repeatable = !body && (method === 'GET' || method === 'HEAD') && !ctx.headerSent
    if (repeatable && DROPPED.has(codeOf(fault) ?? '')) fault = await this.#send(request, ctx)
    if (body) req.unpipe(body).resume()

    if (fault) this.#fail(ctx, route, fault)
    else ctx.respond = false
  }

  close(): Promise<void> {
    return this.#agent.destroy()
  }

  #send(request: Dispatcher.DispatchOptions, { res }: Context): Promise<Error | undefined> {
    return new Promise((resolve) => this.#agent.dispatch(request, new Relay(res, resolve)))
  }

  #fail(ctx: Context, { origin }: ProxyRoute, fault: Error): void {
    const reason = fault.message || codeOf(fault)
    this.application.logger.warn(
      { method: ctx.method, path: loggedPath(ctx), upstream: origin, reason },
      'The upstream failed',
    )
    if (!ctx.headerSent) return answerEmpty(ctx, TIMEOUTS.has(codeOf(fault) ?? '') ? 504 : 502)
    // Half an answer must not look like a whole one.
    ctx.respond = false
    ctx.res.destroy()
  }
}

import type { Context } from 'koa'
import type { ForwardAuthSettings } from '../../config/settings.js'
import { type Passage, refusalOf, stateOf } from '../../web/passage.js'
import { answerEmpty } from '../../web/refusal.js'
import type { Security } from '../../web/security.js'
import { withinBasePath } from './base-path.js'
import type { IdentityHeaders } from './identity-headers.js'
import type { IsTrusted } from './trusted-proxies.js'

interface Parts extends ForwardAuthSettings {
  readonly basePath: string
  readonly security: Security
  readonly identity: IdentityHeaders
  readonly isTrusted: IsTrusted
}

/** Tells a gateway whether to let a request through. A 2xx means yes, so nothing but a grant may answer with one. */
export class ForwardAuth {
  constructor(private readonly parts: Parts) {}

  /** Envoy appends the original path to the endpoint's. It is ignored: only the headers say what to check. */
  takes(url: string): boolean {
    return withinBasePath(this.parts.path.replace(/(?<=.)\/$/, ''), url) !== undefined
  }

  async answer(ctx: Context): Promise<void> {
    const { method } = ctx
    const passage = this.#admitOriginal(ctx)
    const granted = passage !== undefined && (await this.#decide(passage))
    ctx.method = method

    if (granted) {
      for (const [name, value] of this.parts.identity.of(stateOf(ctx).authentication)) ctx.set(name, value)
      answerEmpty(ctx, 200)
    } else if (ctx.status < 300) {
      ctx.status = refusalOf(ctx)?.status ?? 403
    }
  }

  async #decide(passage: Passage): Promise<boolean> {
    let granted = false
    passage.loose = true
    // A preflight is no exception here: our 200 would send it on to the upstream without a token.
    await this.parts.security.filter(passage, () => (granted = true), false)
    return granted
  }

  #admitOriginal(ctx: Context): Passage | undefined {
    const { uriHeader, methodHeader, basePath, security, identity, isTrusted } = this.parts
    const refuse = (status: number, reason: string): undefined => {
      security.refuser.refuse(ctx, { status, kind: 'forward_auth', reason })
    }
    if (!isTrusted(ctx.socket))
      return refuse(403, `${String(ctx.socket.remoteAddress)} is not in rs-server.trusted-proxies`)
    const missing = [uriHeader, methodHeader].find((header) => ctx.get(header) === '')
    if (missing !== undefined) return refuse(400, `The gateway sent no ${missing} header`)
    const lookAlike = Object.keys(ctx.headers).find((name) => identity.isLookAlike(name))
    if (lookAlike !== undefined)
      return refuse(403, `The client's ${lookAlike} header could pass for an identity header`)

    const url = withinBasePath(basePath, ctx.get(uriHeader))
    if (url === undefined) return refuse(403, 'The original request is outside the base path')
    ctx.method = ctx.get(methodHeader)
    ctx.url = url
    return security.admit(ctx)
  }
}

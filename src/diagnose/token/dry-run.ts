import { createServer } from 'node:http'
import { duplexPair } from 'node:stream'
import type { Context } from 'koa'
import { isRequirement, type Requirement } from '../../access/authorization-manager.js'
import type { Application } from '../../autoconfigure/application.js'
import { frontDoor } from '../../server/front-door.js'
import { koaApp } from '../../server/koa-app.js'
import { createHealth } from '../../server/operations/health.js'
import { type Passage, passageOf, refusalOf, stateOf } from '../../web/passage.js'
import { describeGuard } from '../../web/pre-authorize.js'
import type { Request } from './request-line.js'

export interface Access {
  readonly granted: boolean
  /** 200 when granted, whatever the handler would go on to answer. */
  readonly status: number
  readonly rule: string | null
  readonly reason: string
  /** The authorities that the deciding rule asks for and the caller lacks. */
  readonly missing: readonly string[]
}

/** Sends the request through the server's own parser and chain, in memory, and stops short of the handler. */
export async function dryRun(
  application: Application,
  request: Request,
  token: string,
): Promise<{ access: Access; passage: Passage | undefined }> {
  const { routes, logger, configuration } = application
  const seen: { ctx?: Context; grant?: string; guard?: Requirement } = {}
  const grant = (ctx: Context, reason: string): void => {
    seen.grant = reason
    ctx.status = 200
  }
  const health = createHealth(application, () => false)
  const handle = frontDoor(application, {
    health(ctx, path) {
      const isHealth = health(ctx, path)
      if (isHealth) grant(ctx, 'Health needs no token')
      return isHealth
    },
    forwardAuth(ctx) {
      const reason = 'This is the forward-auth endpoint, for trusted proxies. Give --request the original path'
      application.security.refuser.refuse(ctx, { status: 403, kind: 'forward_auth', reason })
    },
    metrics: ({ ctx }) => grant(ctx, 'It goes on to the metrics'),
    upstream: ({ ctx }, { origin }) => grant(ctx, `It goes on to ${origin}`),
    route(passage) {
      const { ctx, chain } = passage
      const { authentication } = stateOf(ctx)
      seen.guard = routes.guardsFor(passage).find((guard) => !guard.requirement(authentication, guard))?.requirement
      if (seen.guard) return chain?.refuser.deny(ctx, `${describeGuard(seen.guard)} denies the request`)
      return grant(
        ctx,
        routes.handles(passage) ? 'It goes on to its route' : 'It passes the rules, though no route serves it',
      )
    },
  })

  const { maxHeaderSize } = configuration.settings.server
  const server = createServer(
    { maxHeaderSize },
    koaApp((ctx) => handle((seen.ctx = ctx)), { logger }),
  )
  const [client, connection] = duplexPair()
  server.emit('connection', connection)
  client.write(
    `${request.method} ${request.target} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer ${token}\r\n\r\n`,
  )
  const statusLine = await new Promise<string>((resolve) => {
    client.once('data', (head: Buffer) => resolve(head.toString()))
    connection.once('close', () => resolve('HTTP/1.1 400'))
  })
  const status = Number(statusLine.split(' ')[1])
  connection.destroy()

  const passage = seen.ctx && passageOf(seen.ctx)
  const refusal = seen.ctx && refusalOf(seen.ctx)
  const granted = seen.grant !== undefined && !refusal
  const manager = seen.guard ?? passage?.rule?.manager
  const held = (seen.ctx && stateOf(seen.ctx).authentication?.authorities) ?? []
  const asked = !granted && manager && isRequirement(manager) ? manager.authorities : []
  const access = {
    granted,
    status,
    rule: seen.guard ? describeGuard(seen.guard) : (passage?.rule?.description ?? null),
    reason: refusal?.reason ?? seen.grant ?? whyUnanswered(status, passage),
    missing: asked.filter((authority) => !held.includes(authority)),
  }
  return { access, passage }
}

function whyUnanswered(status: number, passage: Passage | undefined): string {
  if (passage) return 'A filter of the chain answers the request itself'
  if (status === 431) return 'The headers are larger than server.max-http-request-header-size'
  return status === 404 ? 'The path is outside the base path' : 'The request is not valid HTTP'
}

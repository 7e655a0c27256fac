import type { IncomingHttpHeaders, ServerResponse } from 'node:http'
import type { Context } from 'koa'
import { stateOf } from '../../web/passage.js'
import { canonicalName, type IdentityHeaders } from './identity-headers.js'

const HOP_BY_HOP = new Set([
  ...['connection', 'keep-alive', 'proxy-authenticate', 'proxy-authorization', 'proxy-connection'],
  ...['te', 'trailer', 'transfer-encoding', 'upgrade', 'http2-settings'],
])
/** With the last two lines, a client could make the upstream serve another path or method than the one checked. */
const NEVER_PASSED = new Set([
  ...HOP_BY_HOP,
  ...['host', 'expect', 'proxy', 'x-forwarded-for', 'x-forwarded-host', 'x-forwarded-proto', 'x-forwarded-prefix'],
  ...['x-original-url', 'x-original-uri', 'x-rewrite-url', 'x-forwarded-uri', 'x-forwarded-path'],
  ...['x-http-method-override', 'x-http-method', 'x-method-override', 'x-forwarded-method', 'x-original-method'],
])
const FORWARDING = /^(?:forwarded|x-forwarded(?:-.*)?|x-real-ip|x-client-ip|true-client-ip)$/
const NONE: readonly string[] = []

/** The further headers that a `Connection` header declares to be for one hop only. */
function namedBy(connection: string | string[] | undefined): readonly string[] {
  if (connection === undefined || connection === 'keep-alive') return NONE
  return String(connection)
    .toLowerCase()
    .split(/\s*,\s*/)
}

export interface Forwarding {
  readonly identity: IdentityHeaders
  /** Whether the peer is a trusted proxy, whose own forwarding headers count. */
  readonly trusted: boolean
  /** The part of the path that the upstream does not see. */
  readonly prefix: string
}

/** Names and values in turn. Ours go on last, where no `Connection` header can reach them. */
export function upstreamHeaders(ctx: Context, { identity, trusted, prefix }: Forwarding): string[] {
  const { headers } = ctx.req
  const perHop = namedBy(headers.connection)
  const passed: string[] = []
  for (const [name, value] of Object.entries(headers)) {
    const canonical = canonicalName(name)
    if (value === undefined || NEVER_PASSED.has(canonical) || identity.includes(canonical) || perHop.includes(name))
      continue
    if (FORWARDING.test(canonical) && !(trusted && canonical === name)) continue
    if (canonical !== name && canonical === 'content-length') continue
    if (typeof value === 'string') passed.push(name, value)
    else for (const line of value) passed.push(name, line)
  }

  const earlier = (name: string): string => (trusted ? ctx.get(name) : '')
  const peer = ctx.socket.remoteAddress?.replace(/^::ffff:(?=\d+\.)/, '') ?? 'unknown'
  const chain = earlier('x-forwarded-for')
  const own: (readonly [string, string])[] = [
    ['X-Forwarded-For', chain ? `${chain}, ${peer}` : peer],
    ['X-Forwarded-Proto', ctx.protocol],
    ['X-Forwarded-Host', ctx.host],
    ['X-Forwarded-Prefix', earlier('x-forwarded-prefix') + prefix],
    ...identity.of(stateOf(ctx).authentication),
  ]
  for (const [name, value] of own) if (value !== '') passed.push(name, value)
  return passed
}

export function copyResponseHeaders(headers: IncomingHttpHeaders, response: ServerResponse): void {
  const perHop = namedBy(headers.connection)
  for (const [name, value] of Object.entries(headers)) {
    if (value === undefined || name === 'content-length' || HOP_BY_HOP.has(name) || perHop.includes(name)) continue
    response.setHeader(name, value)
  }
  // Last, because Node re-encodes a Content-Disposition that follows it.
  if (headers['content-length'] !== undefined) response.setHeader('content-length', headers['content-length'])
}

import type { IncomingHttpHeaders, ServerResponse } from 'node:http'
import type { Context } from 'koa'
import { stateOf } from '../../web/passage.js'
import { canonicalName, type IdentityHeaders } from './identity-headers.js'
import { METHOD_OVERRIDES, PATH_OVERRIDES } from './override-headers.js'

const HOP_BY_HOP = new Set([
  ...['connection', 'keep-alive', 'proxy-authenticate', 'proxy-authorization', 'proxy-connection'],
  ...['te', 'trailer', 'transfer-encoding', 'upgrade', 'http2-settings'],
])
const NEVER_PASSED = new Set([
  ...HOP_BY_HOP,
  ...METHOD_OVERRIDES,
  ...PATH_OVERRIDES,
  ...['host', 'expect', 'proxy', 'x-original-uri', 'x-original-method'],
])
const FORWARDING = /^(?:forwarded|x-forwarded(?:-.*)?|x-real-ip|x-client-ip|true-client-ip)$/
/** A balancer passes on whatever it does not set itself, so even from a trusted one only these go through. */
const FROM_TRUSTED = ['forwarded', 'x-forwarded-port', 'x-real-ip']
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
    if (FORWARDING.test(canonical) && !(trusted && FROM_TRUSTED.includes(name))) continue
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

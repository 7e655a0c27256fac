import type { OutgoingHttpHeader, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import type { Context } from 'koa'

export type HeaderList = readonly (readonly [name: string, value: string])[]

type GivenHeaders = OutgoingHttpHeaders | OutgoingHttpHeader[]

const NO_CACHE: HeaderList = [
  ['Cache-Control', 'no-cache, no-store, max-age=0, must-revalidate'],
  ['Pragma', 'no-cache'],
  ['Expires', '0'],
]
const PROTECTIONS: HeaderList = [
  ['X-Content-Type-Options', 'nosniff'],
  ['X-Frame-Options', 'DENY'],
  ['X-XSS-Protection', '0'],
  ['Referrer-Policy', 'no-referrer'],
]
const PROTECTIONS_OVER_TLS: HeaderList = [
  ...PROTECTIONS,
  ['Strict-Transport-Security', 'max-age=31536000 ; includeSubDomains'],
]

/** Runs `finish` as the head is written: after the handler has set its headers, and after Koa's error reset. */
export function beforeHead(response: ServerResponse, finish: (status: number) => void): void {
  const writeHead = response.writeHead.bind(response)
  response.writeHead = (status: number, message?: string | GivenHeaders, headers?: GivenHeaders) => {
    const given = typeof message === 'string' ? headers : (message ?? headers)
    if (given) setGivenHeaders(response, given)
    finish(status)
    return typeof message === 'string' ? writeHead(status, message) : writeHead(status)
  }
}

function setGivenHeaders(response: ServerResponse, given: GivenHeaders): void {
  if (!Array.isArray(given)) {
    for (const [name, value] of Object.entries(given)) if (value !== undefined) response.setHeader(name, value)
    return
  }
  const flat = Array.isArray(given[0]) ? given.flat() : given
  for (let i = 0; i < flat.length; i += 2) response.removeHeader(String(flat[i]))
  for (let i = 0; i < flat.length; i += 2)
    response.appendHeader(String(flat[i]), [flat[i + 1] ?? []].flat().map(String))
}

/** Spring's security headers, each unless the handler or the upstream has spoken on that subject. */
export function addSecurityHeaders(ctx: Context): void {
  const { res } = ctx
  const protections = ctx.secure ? PROTECTIONS_OVER_TLS : PROTECTIONS
  beforeHead(res, (status) => {
    if (status !== 304 && !NO_CACHE.some(([name]) => res.hasHeader(name))) {
      for (const [name, value] of NO_CACHE) res.setHeader(name, value)
    }
    for (const [name, value] of protections) if (!res.hasHeader(name)) res.setHeader(name, value)
  })
}

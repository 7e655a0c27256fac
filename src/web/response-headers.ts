import type { OutgoingHttpHeader, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import type { Context } from 'koa'

type GivenHeaders = OutgoingHttpHeaders | OutgoingHttpHeader[]

const header = (name: string, value: string): Record<'key' | 'name' | 'value', string> => ({
  key: name.toLowerCase(),
  name,
  value,
})

const NO_CACHE = [
  header('Cache-Control', 'no-cache, no-store, max-age=0, must-revalidate'),
  header('Pragma', 'no-cache'),
  header('Expires', '0'),
]
const PROTECTIONS = [
  header('X-Content-Type-Options', 'nosniff'),
  header('X-Frame-Options', 'DENY'),
  header('X-XSS-Protection', '0'),
  header('Referrer-Policy', 'no-referrer'),
]
const PROTECTIONS_OVER_TLS = [
  ...PROTECTIONS,
  header('Strict-Transport-Security', 'max-age=31536000 ; includeSubDomains'),
]

/** Runs `finish` as the head is written: after the handler has set its headers, and after Koa's error reset. */
export function beforeHead(response: ServerResponse, finish: (status: number) => void): void {
  const writeHead = response.writeHead.bind(response)
  // Named first: V8 puts a function that is assigned straight to a property in its old generation,
  // from where it would keep the whole request alive until a full collection.
  function finishThenWrite(status: number, message?: string | GivenHeaders, headers?: GivenHeaders): ServerResponse {
    const given = typeof message === 'string' ? headers : (message ?? headers)
    if (given) setGivenHeaders(response, given)
    finish(status)
    return typeof message === 'string' ? writeHead(status, message) : writeHead(status)
  }
  response.writeHead = finishThenWrite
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
  const protections = ctx.request.secure ? PROTECTIONS_OVER_TLS : PROTECTIONS
  beforeHead(res, (status) => {
    const spoken = res.getHeaderNames()
    if (status !== 304 && !NO_CACHE.some(({ key }) => spoken.includes(key))) {
      for (const { name, value } of NO_CACHE) res.setHeader(name, value)
    }
    for (const { key, name, value } of protections) if (!spoken.includes(key)) res.setHeader(name, value)
  })
}

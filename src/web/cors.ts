import type { Context } from 'koa'
import { literalRegex } from '../support/java-regex.js'
import { beforeHead } from './response-headers.js'

/** Spring's `CorsConfiguration`. */
export interface CorsPolicy {
  readonly allowedOrigins: readonly string[]
  readonly allowedOriginPatterns: readonly string[]
  readonly allowedMethods: readonly string[]
  readonly allowedHeaders: readonly string[]
  readonly exposedHeaders: readonly string[]
  readonly allowCredentials: boolean
  readonly allowPrivateNetwork: boolean
  /** In seconds, as in Spring and in the header. */
  readonly maxAge?: number
}

/** `preflight`: allowed, and to be answered without authentication. */
export type CorsOutcome = 'continue' | 'preflight' | { readonly refused: string }

type HeaderList = readonly (readonly [name: string, value: string])[]

const VARY = ['Origin', 'Access-Control-Request-Method', 'Access-Control-Request-Headers']
const MAX_ORIGIN_LENGTH = 300

const normalOrigin = (origin: string): string => origin.replace(/\/$/, '').toLowerCase()

/** `*` is any text; a port list such as `:[8080,8081]` or `:[*]` may follow. */
function originPattern(pattern: string): RegExp {
  const [, host = '', ports] = /^(.*?)(?::\[(\*|\d+(?:,\d+)*)\])?$/s.exec(normalOrigin(pattern)) ?? []
  const port = ports === undefined ? '' : ports === '*' ? '(?::\\d+)?' : `:(?:${ports.replaceAll(',', '|')})`
  return new RegExp(`^${host.split('*').map(literalRegex).join('.*')}${port}$`, 'u')
}

export class Cors {
  readonly #origins: ReadonlySet<string>
  readonly #patterns: readonly RegExp[]
  readonly #headers: ReadonlySet<string>

  constructor(private readonly policy: CorsPolicy) {
    this.#origins = new Set(policy.allowedOrigins.map(normalOrigin))
    this.#patterns = policy.allowedOriginPatterns.map(originPattern)
    this.#headers = new Set(policy.allowedHeaders.map((name) => name.toLowerCase()))
  }

  /** Judges a request, and sees to it that whatever answer it gets carries the right headers. */
  apply(ctx: Context): CorsOutcome {
    const { origin, 'access-control-request-method': asked } = ctx.req.headers
    const isPreflight = ctx.method === 'OPTIONS' && origin !== undefined && asked !== undefined
    const isCrossOrigin = origin !== undefined && (isPreflight || !isOwnOrigin(ctx, origin))
    const verdict = isCrossOrigin ? this.#judge(ctx, origin, isPreflight ? asked : undefined) : []

    beforeHead(ctx.res, () => {
      ctx.vary(VARY)
      // This policy is the only one: an upstream's wider grant must not slip through.
      for (const name of ctx.res.getHeaderNames())
        if (name.startsWith('access-control-allow-')) ctx.res.removeHeader(name)
      if (typeof verdict !== 'string') for (const [name, value] of verdict) ctx.res.setHeader(name, value)
    })
    if (typeof verdict === 'string') return { refused: verdict }
    return isPreflight ? 'preflight' : 'continue'
  }

  /** The headers to send, or the reason to refuse. */
  #judge(ctx: Context, origin: string, askedMethod: string | undefined): HeaderList | string {
    const { allowedMethods, exposedHeaders, allowCredentials } = this.policy
    if (!this.#allowsOrigin(origin)) return 'The origin is not in rs-server.cors.allowed-origins'
    const method = askedMethod ?? ctx.method
    const methods = allowedMethods.includes('*') ? [method] : allowedMethods
    if (!methods.includes(method)) return 'The method is not in rs-server.cors.allowed-methods'
    const preflight = askedMethod === undefined ? [] : this.#judgePreflight(ctx, methods)
    if (typeof preflight === 'string') return preflight

    const headers: HeaderList = [
      ['Access-Control-Allow-Origin', this.#origins.has('*') ? '*' : origin],
      ['Access-Control-Expose-Headers', exposedHeaders.join(', ')],
      ['Access-Control-Allow-Credentials', allowCredentials ? 'true' : ''],
      ...preflight,
    ]
    return headers.filter(([, value]) => value !== '')
  }

  #judgePreflight(ctx: Context, methods: readonly string[]): HeaderList | string {
    const asked = ctx.get('Access-Control-Request-Headers').match(/[^\s,]+/g) ?? []
    const allowed = asked.filter((name) => this.#headers.has('*') || this.#headers.has(name.toLowerCase()))
    if (asked.length > 0 && allowed.length === 0) return 'No requested header is in rs-server.cors.allowed-headers'
    const privateNetwork =
      this.policy.allowPrivateNetwork && ctx.get('Access-Control-Request-Private-Network') === 'true'
    return [
      ['Access-Control-Allow-Methods', methods.join(',')],
      ['Access-Control-Allow-Headers', allowed.join(', ')],
      ['Access-Control-Allow-Private-Network', privateNetwork ? 'true' : ''],
      ['Access-Control-Max-Age', String(this.policy.maxAge ?? '')],
    ]
  }

  #allowsOrigin(origin: string): boolean {
    if (origin === '' || origin.length > MAX_ORIGIN_LENGTH) return false
    const normal = normalOrigin(origin)
    return this.#origins.has('*') || this.#origins.has(normal) || this.#patterns.some((pattern) => pattern.test(normal))
  }
}

function isOwnOrigin(ctx: Context, origin: string): boolean {
  const own = `${ctx.protocol}://${ctx.host}`
  return URL.canParse(own) && new URL(own).origin === normalOrigin(origin)
}

import type { IncomingMessage } from 'node:http'
import type { Context } from 'koa'
import { invalidToken } from '../jwt/invalid-token-error.js'
import type { Awaitable } from '../support/awaitable.js'
import { FirewallError } from './firewall.js'

/** Finds a request's token; gives undefined when there is none. */
export type BearerTokenConverter = (ctx: Context) => Awaitable<string | null | undefined>

const SCHEME = /^bearer/i
const CREDENTIALS = /^bearer [\w.~+/-]+=*$/i

export const tokenFromHeader = ({ req }: Context): string | undefined => tokenIn(req.headers.authorization ?? '')

export function tokenIn(authorization: string): string | undefined {
  if (CREDENTIALS.test(authorization)) return authorization.slice('Bearer '.length)
  if (/[\x7f-\x9f]/.test(authorization)) throw new FirewallError('The Authorization header holds a control character')
  if (SCHEME.test(authorization)) throw invalidToken('Bearer token is malformed', { stage: 'format' })
  return undefined
}

export const offersBearerToken = ({ req }: Context): boolean => SCHEME.test(req.headers.authorization ?? '')

/** Node keeps only the first of a repeated header such as `Authorization`; the raw list has them all. */
export function isRepeated({ rawHeaders }: IncomingMessage, lowerCaseName: string): boolean {
  let count = 0
  for (let i = 0; i < rawHeaders.length; i += 2) {
    const name = rawHeaders[i]
    if (name?.length === lowerCaseName.length && name.toLowerCase() === lowerCaseName) count += 1
  }
  return count > 1
}

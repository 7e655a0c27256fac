import { andThen, type Awaitable } from '../support/awaitable.js'
import { toJavaString } from '../support/java-text.js'
import { isRecord, isStringList, member } from '../support/records.js'
import type { AuthoritiesConverter } from './authorities.js'
import { claimAsText, type Jwt } from './jwt.js'

/** Who is calling, and what they may do. Handlers find it in `ctx.state.authentication`. */
export interface Authentication<Principal = Jwt> {
  readonly name: string
  readonly authorities: readonly string[]
  readonly principal: Principal
}

/** What a converter returns. `principal` defaults to the `Jwt`; further members reach the handlers too. */
export interface ConvertedAuthentication {
  readonly name: string
  readonly authorities: readonly string[]
  readonly principal?: unknown
}

export type JwtAuthenticationConverter = (jwt: Jwt) => Awaitable<ConvertedAuthentication>

export function authenticationConverter(
  authoritiesOf: AuthoritiesConverter,
  principalClaimOf: (jwt: Jwt) => string,
): (jwt: Jwt) => Awaitable<Authentication> {
  return (jwt) =>
    andThen(authoritiesOf(jwt), (authorities) => {
      if (!isStringList(authorities)) throw new TypeError('The authorities converter did not return a list of strings')
      return {
        name: nameIn(jwt, principalClaimOf(jwt)),
        authorities: [...authorities],
        principal: jwt,
      }
    })
}

function nameIn({ claims }: Jwt, claimName: string): string {
  const value = member(claims, claimName) ?? ''
  return typeof value === 'object' ? toJavaString(value) : (claimAsText(claims, claimName) ?? '')
}

/** Checks what a user's converter returned. */
export function toAuthentication(converted: unknown, jwt: Jwt): Authentication {
  if (!isRecord(converted) || typeof converted.name !== 'string' || !isStringList(converted.authorities)) {
    throw new TypeError('The authentication converter did not return { name: string, authorities: string[] }')
  }
  const lacksPrincipal = converted.principal === undefined
  const { name, authorities } = converted
  return (lacksPrincipal ? { ...converted, name, authorities, principal: jwt } : converted) as unknown as Authentication
}

/** The claims behind an authentication, whose principal a custom converter may have replaced. */
export function claimsOf({ principal }: Authentication<unknown>): Readonly<Record<string, unknown>> {
  return isRecord(principal) && isRecord(principal.claims) ? principal.claims : {}
}

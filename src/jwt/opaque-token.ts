import type { HttpClient } from '../issuer/http-client.js'
import { introspect, type IntrospectionEndpoint } from '../issuer/introspection.js'
import type { Awaitable } from '../support/awaitable.js'
import { splitAsJava } from '../support/java-text.js'
import { isRecord } from '../support/records.js'
import { type ConvertedAuthentication, toAuthentication } from './authentication.js'
import type { Authenticator } from './authenticator.js'
import { accept } from './decoder.js'
import { InvalidTokenError } from './invalid-token-error.js'
import { claimAsText, type Claims, Jwt } from './jwt.js'
import { unbound } from './validators/binding.js'
import { runValidators } from './validators/validator.js'

/** Asks who holds an opaque token. `attributes` become `principal.claims`. To refuse, throw `InvalidTokenError`. */
export interface OpaqueTokenIntrospector {
  introspect(token: string): Awaitable<ConvertedAuthentication & { readonly attributes?: Claims }>
}

export function remoteIntrospector(http: HttpClient, endpoint: IntrospectionEndpoint): OpaqueTokenIntrospector {
  return {
    async introspect(token) {
      const claims = await introspect(http, endpoint, token)
      if (claims.active !== true && claims.active !== 'true') throw new InvalidTokenError("Provided token isn't active")
      const principal = new Jwt(token, {}, claims)
      accept(principal, await runValidators([unbound], principal))
      const scopes = typeof claims.scope === 'string' ? splitAsJava(claims.scope, ' ') : []
      return { name: claimAsText(claims, 'sub') ?? '', authorities: scopes.map((scope) => `SCOPE_${scope}`), principal }
    },
  }
}

export function opaqueAuthenticator(introspector: OpaqueTokenIntrospector): Authenticator {
  return async (token) => {
    const answer: unknown = await introspector.introspect(token)
    const attributes = isRecord(answer) && isRecord(answer.attributes) ? structuredClone(answer.attributes) : {}
    const caller = toAuthentication(answer, new Jwt(token, {}, attributes))
    // Spring marks an opaque token's holder so, though not a JWT's.
    return Object.assign(caller, { authorities: [...caller.authorities, 'FACTOR_BEARER'] })
  }
}

import type { Middleware } from 'koa'
import { ANY_REQUEST, type RequestMatcher } from '../access/request-matcher.js'
import { ConfigurationError } from '../support/errors.js'
import { AuthorizeExchangeSpec, matcherOf } from './authorize-exchange-spec.js'
import { type ResourceServerDefinition, SecurityWebFilterChain } from './chain-definition.js'
import * as specs from './resource-server-spec.js'
import type { Customizer, ResourceServerSpec } from './resource-server-spec.js'

interface Draft {
  matcher?: RequestMatcher
  resourceServer?: ResourceServerDefinition
  readonly exchanges: AuthorizeExchangeSpec
  readonly beforeAuthentication: Middleware[]
  readonly afterAuthentication: Middleware[]
}

const newDraft = (): Draft => ({
  exchanges: new AuthorizeExchangeSpec(),
  beforeAuthentication: [],
  afterAuthentication: [],
})

/**
 * Spring's `ServerHttpSecurity`. Each `build()` starts it afresh, so one `http` can build several chains.
 *
 * @example
 * http
 *   .authorizeExchange((exchanges) => exchanges.anyExchange().authenticated())
 *   .oauth2ResourceServer((oauth2) => oauth2.jwt())
 *   .build()
 */
export class HttpSecurity {
  #draft = newDraft()

  /** Limits the chain to these patterns, after an optional method. The first chain that matches takes a request. */
  securityMatcher(...methodOrPatterns: string[]): this {
    if (this.#draft.matcher) {
      throw new ConfigurationError(
        'securityMatcher() is called twice. Give it all the patterns, or build() in between.',
      )
    }
    this.#draft.matcher = matcherOf(methodOrPatterns)
    return this
  }

  authorizeExchange(customizer: Customizer<AuthorizeExchangeSpec>): this {
    specs.customize(this.#draft.exchanges, customizer)
    return this
  }

  /** Without this call the chain ignores tokens, and every caller is anonymous. */
  oauth2ResourceServer(customizer: Customizer<ResourceServerSpec>): this {
    specs.customize(specs.resourceServerSpec((this.#draft.resourceServer ??= {})), customizer)
    return this
  }

  /** Koa middleware that runs after the firewall and CORS, before the token is read. */
  addFilterBefore(filter: Middleware, position: 'authentication' = 'authentication'): this {
    this.#draft.beforeAuthentication.push(checkFilter(filter, position))
    return this
  }

  /** Koa middleware that runs once `ctx.state.authentication` is known, before the rules. */
  addFilterAfter(filter: Middleware, position: 'authentication' = 'authentication'): this {
    this.#draft.afterAuthentication.push(checkFilter(filter, position))
    return this
  }

  build(): SecurityWebFilterChain {
    const { matcher = ANY_REQUEST, exchanges, ...parts } = this.#draft
    this.#draft = newDraft()
    const rules = exchanges.finish()
    if (rules.length === 0) {
      throw new ConfigurationError(
        'The chain has no rules. Add .authorizeExchange((exchanges) => exchanges.anyExchange().authenticated()).',
      )
    }
    if (parts.resourceServer && !parts.resourceServer.jwt && !parts.resourceServer.opaqueToken) {
      throw new ConfigurationError('oauth2ResourceServer() names no kind of token. Call oauth2.jwt() or opaqueToken().')
    }
    return new SecurityWebFilterChain({ matcher, rules, ...parts })
  }
}

function checkFilter(filter: Middleware, position: string): Middleware {
  if (position !== 'authentication') {
    throw new ConfigurationError(`A filter goes before or after 'authentication', not '${position}'.`)
  }
  return specs.requireFunction(filter, 'A filter')
}

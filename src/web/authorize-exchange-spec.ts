import { METHODS } from 'node:http'
import * as managers from '../access/authorization-manager.js'
import type { AuthorizationManager } from '../access/authorization-manager.js'
import { compileExpression } from '../access/expression.js'
import { ANY_REQUEST, type RequestMatcher, requestMatcher } from '../access/request-matcher.js'
import { ConfigurationError } from '../support/errors.js'
import { defineRule, type Rule } from './chain-definition.js'

/** Patterns, after an optional method. A method alone stands for all of its requests. */
export function matcherOf(methodOrPatterns: readonly string[]): RequestMatcher {
  const [first, ...patterns] = methodOrPatterns
  const method = typeof first === 'string' ? first.toUpperCase() : ''
  if (!METHODS.includes(method) || (patterns.length === 0 && first !== method)) return requestMatcher(methodOrPatterns)
  return requestMatcher(patterns.length > 0 ? patterns : ['/**'], [method])
}

/** The rules of a chain. The first that matches decides, and a request that matches none is denied. */
export class AuthorizeExchangeSpec {
  readonly #rules: Rule[] = []
  #unfinished: RequestMatcher | undefined

  /** @example exchanges.pathMatchers('GET', '/message/**', '/inbox').hasRole('READER') */
  pathMatchers(...methodOrPatterns: string[]): AccessSpec {
    return this.#begin(matcherOf(methodOrPatterns))
  }

  anyExchange(): AccessSpec {
    return this.#begin(ANY_REQUEST)
  }

  /** @internal */
  finish(): readonly Rule[] {
    if (!this.#unfinished) return this.#rules
    throw new ConfigurationError(
      `The rule for ${this.#unfinished.description} is not finished. Add .authenticated(), .permitAll() or .access(…).`,
    )
  }

  #begin(matcher: RequestMatcher): AccessSpec {
    if (this.finish().at(-1)?.matcher === ANY_REQUEST) {
      throw new ConfigurationError(
        `The rule for ${matcher.description} can never be reached, since it follows anyExchange(). Move it up.`,
      )
    }
    this.#unfinished = matcher
    return new AccessSpec((manager) => {
      this.#rules.push(defineRule(matcher, manager))
      this.#unfinished = undefined
      return this
    })
  }
}

/** What the requests just matched must have. */
export class AccessSpec {
  readonly #add: (manager: AuthorizationManager) => AuthorizeExchangeSpec

  /** @internal */
  constructor(add: (manager: AuthorizationManager) => AuthorizeExchangeSpec) {
    this.#add = add
  }

  /** A manager, such as `hasScope('read')` or your own, or an expression. */
  access(manager: AuthorizationManager | string): AuthorizeExchangeSpec {
    return this.#add(typeof manager === 'function' ? manager : compileExpression(manager))
  }

  permitAll(): AuthorizeExchangeSpec {
    return this.#add(managers.permitAll)
  }

  denyAll(): AuthorizeExchangeSpec {
    return this.#add(managers.denyAll)
  }

  authenticated(): AuthorizeExchangeSpec {
    return this.#add(managers.authenticated)
  }

  hasAuthority(authority: string): AuthorizeExchangeSpec {
    return this.#add(managers.hasAuthority(authority))
  }

  hasAnyAuthority(...authorities: string[]): AuthorizeExchangeSpec {
    return this.#add(managers.hasAnyAuthority(...authorities))
  }

  hasRole(role: string): AuthorizeExchangeSpec {
    return this.#add(managers.hasRole(role))
  }

  hasAnyRole(...roles: string[]): AuthorizeExchangeSpec {
    return this.#add(managers.hasAnyRole(...roles))
  }
}

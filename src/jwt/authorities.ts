import type { Awaitable } from '../support/awaitable.js'
import { fromJavaRegex } from '../support/java-regex.js'
import { splitAsJava } from '../support/java-text.js'
import { isList, member } from '../support/records.js'
import { compileClaimPath } from './claim-path.js'
import type { Jwt } from './jwt.js'

export type AuthoritiesConverter = (jwt: Jwt) => Awaitable<readonly string[]>

export interface AuthorityMapping {
  readonly prefix: string
  readonly claimName?: string
  /** A Java regular expression. */
  readonly delimiter?: string
  readonly expressions: readonly string[]
}

/** Spring's mapping from claims to authorities. */
export function authoritiesConverter(mapping: AuthorityMapping): (jwt: Jwt) => readonly string[] {
  const namesOf = mapping.expressions.length > 0 ? byExpressions(mapping.expressions) : byClaim(mapping)
  return (jwt) =>
    namesOf(jwt)
      .map((name) => mapping.prefix + name)
      .filter(Boolean)
}

const textsIn = (list: readonly unknown[]): string[] => list.filter((item) => typeof item === 'string')

function byClaim({ claimName, delimiter = ' ' }: AuthorityMapping): (jwt: Jwt) => string[] {
  const separator = delimiter === ' ' ? delimiter : new RegExp(fromJavaRegex(delimiter), 'gu')
  return ({ claims }) => {
    const value = member(claims, claimName ?? (claims.scope === undefined ? 'scp' : 'scope'))
    if (typeof value === 'string') return value.trim() ? splitAsJava(value, separator) : []
    return isList(value) ? textsIn(value) : []
  }
}

function byExpressions(expressions: readonly string[]): (jwt: Jwt) => string[] {
  const paths = expressions.map(compileClaimPath)
  return ({ claims }) => {
    const names = paths.flatMap((path) => namesIn(path(claims)))
    return paths.length > 1 ? [...new Set(names)] : names
  }
}

function namesIn(result: unknown): string[] {
  if (typeof result === 'string') return result ? result.split(',').map((name) => name.trim()) : []
  return isList(result) ? textsIn(result) : []
}

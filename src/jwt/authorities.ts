import type { Awaitable } from '../support/awaitable.js'
import { fromJavaRegex } from '../support/java-regex.js'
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
  return (jwt) => [...new Set(namesOf(jwt))].map((name) => mapping.prefix + name)
}

const textsIn = (list: readonly unknown[]): string[] => list.filter((item) => typeof item === 'string')

function byClaim({ claimName, delimiter = ' ' }: AuthorityMapping): (jwt: Jwt) => string[] {
  const separator = new RegExp(fromJavaRegex(delimiter), 'gu')
  return ({ claims }) => {
    const value = claimName === undefined ? (claims.scope ?? claims.scp) : member(claims, claimName)
    if (typeof value === 'string') return value.trim() ? splitAsJava(value, separator) : []
    return isList(value) ? textsIn(value) : []
  }
}

function byExpressions(expressions: readonly string[]): (jwt: Jwt) => string[] {
  const paths = expressions.map(compileClaimPath)
  return ({ claims }) =>
    paths.flatMap((path) => {
      const value = path(claims)
      if (typeof value === 'string') return value ? value.split(',').map((name) => name.trim()) : []
      return isList(value) ? textsIn(value) : []
    })
}

/** Unlike `String.split`, leaves out the separator's groups and any empty pieces at the end. */
function splitAsJava(text: string, separator: RegExp): string[] {
  const pieces: string[] = []
  let start = 0
  for (const { index, 0: found } of text.matchAll(separator)) {
    if (index + found.length > 0) pieces.push(text.slice(start, index))
    start = index + found.length
  }
  pieces.push(text.slice(start))
  while (pieces.at(-1) === '') pieces.pop()
  return pieces
}

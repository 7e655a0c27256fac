import { ConfigurationError } from '../support/errors.js'
import { isList, member } from '../support/records.js'

const NAME = String.raw`[\p{L}_$][\p{L}\d_$]*`
const QUOTED = String.raw`'(?:[^']|'')*'|"(?:[^"]|"")*"`
const STEP = new RegExp(String.raw`\s*(?:(?:\?\.)?\[\s*(${NAME}|${QUOTED}|\d+)\s*\]|(?:^|\??\.)(${NAME}))\s*`, 'guy')

/** The text of a SpEL string literal, in which a doubled quote stands for one. */
export function unquote(literal: string): string {
  const quote = literal.charAt(0)
  return literal.slice(1, -1).replaceAll(quote + quote, quote)
}

/** Follows names and list positions. A missing branch gives undefined. */
export function follow(root: unknown, steps: readonly (string | number)[]): unknown {
  return steps.reduce((value, step) => {
    if (typeof step === 'string') return member(value, step)
    return isList(value) ? value[step] : undefined
  }, root)
}

/** The paths among Spring's claim expressions: `[realm_access][roles]`, `['my.api'].roles`, `groups[0]`. */
export function compileClaimPath(expression: string): (claims: unknown) => unknown {
  const source = expression.trim()
  const matches = [...source.matchAll(STEP)]
  if (source === '' || matches.map(([text]) => text).join('') !== source) {
    throw new ConfigurationError(
      `The claim expression "${expression}" is not supported. Write a path, and quote names that hold "-", "." or ":", ` +
        `as in [resource_access]['my-api'][roles]; for anything else use a jwt-granted-authorities-converter bean.`,
    )
  }
  const steps = matches.map(([, indexed, property = '']) => {
    if (indexed === undefined) return property
    if (/^\d/.test(indexed)) return Number(indexed)
    return /^['"]/.test(indexed) ? unquote(indexed) : indexed
  })
  return (claims) => follow(claims, steps)
}

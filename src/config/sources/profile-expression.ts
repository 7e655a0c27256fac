import { LIMITS } from '../limits.js'

/** Evaluates an expression such as `prod & !(eu | us)`. Undefined when it is malformed. */
export function matchesProfiles(expression: string, profiles: ReadonlySet<string>): boolean | undefined {
  const tokens = expression
    .split(/([()&|!])/)
    .map((token) => token.trim())
    .filter(Boolean)
  let next = 0

  function operand(depth: number): boolean | undefined {
    const token = tokens[next++]
    if (token === undefined || depth > LIMITS.nesting || ['&', '|', ')'].includes(token)) return undefined
    if (token !== '!' && token !== '(') return profiles.has(token)
    const value = token === '!' ? operand(depth + 1) : chain(depth + 1)
    if (value === undefined) return undefined
    if (token === '!') return !value
    return tokens[next++] === ')' ? value : undefined
  }

  // One level has one kind of operator: Spring gives `&` and `|` no precedence.
  function chain(depth: number): boolean | undefined {
    const values = [operand(depth)]
    const operator = tokens[next]
    while ((operator === '&' || operator === '|') && tokens[next] === operator) {
      next += 1
      values.push(operand(depth))
    }
    if (values.includes(undefined)) return undefined
    return operator === '&' ? values.every(Boolean) : values.some(Boolean)
  }

  const value = chain(0)
  return next === tokens.length ? value : undefined
}

import { ConfigurationError } from './errors.js'

// Java's classes are ASCII; JavaScript's of the same name are wider, or missing.
const CLASSES = new Map([
  ['\\s', ' \\t-\\r'],
  ['\\p{Space}', ' \\t-\\r'],
  ['\\p{Blank}', ' \\t'],
  ['\\p{Lower}', 'a-z'],
  ['\\p{Upper}', 'A-Z'],
  ['\\p{Alpha}', 'a-zA-Z'],
  ['\\p{Digit}', '0-9'],
  ['\\p{Alnum}', 'a-zA-Z0-9'],
  ['\\p{XDigit}', '0-9a-fA-F'],
  ['\\p{Punct}', '!-\\/:-@\\[-`{-~'],
])

/** Regular expression source that matches exactly `text`, inside a character class or outside. */
export const literalRegex = (text: string): string =>
  text.replace(/[^\w]/gu, (character) => `\\u{${(character.codePointAt(0) ?? 0).toString(16)}}`)

/** Rewrites a Java regular expression for JavaScript's `u` flag, and refuses what it cannot carry over. */
export function fromJavaRegex(java: string): string {
  let inClass = false
  const source = java.replace(/\\Q.*?(?:\\E|$)|\\p\{\w+\}|\\[wd]-|\\.|&&|[[\]]/gsu, (token) => {
    if (token === '[' || token === ']') inClass = token === '['
    if (token === '&&' && inClass) throw unsupported(java)
    if (token.startsWith('\\Q')) return literalRegex(token.slice(2).replace(/\\E$/, ''))
    if (/^\\[wd]-$/.test(token)) return token.slice(0, 2) + literalRegex('-')
    const members = CLASSES.get(token)
    if (members) return inClass ? members : `[${members}]`
    return /^\\[^a-z\d]$/iu.test(token) ? literalRegex(token.slice(1)) : token
  })
  try {
    return new RegExp(source, 'u').source
  } catch {
    throw unsupported(java)
  }
}

function unsupported(java: string): ConfigurationError {
  return new ConfigurationError(
    `"${java}" is not a regular expression, or uses syntax that only Java has. Use plain classes, groups and quantifiers.`,
  )
}

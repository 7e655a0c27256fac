import { isList, isRecord } from './records.js'

/** Java's `String.split`: it leaves out the separator's groups, and any empty pieces at the end. */
export function splitAsJava(text: string, separator: ' ' | RegExp): string[] {
  const pieces = separator === ' ' ? text.split(' ') : splitAtMatches(text, separator)
  while (text !== '' && pieces.at(-1) === '') pieces.pop()
  return pieces
}

function splitAtMatches(text: string, separator: RegExp): string[] {
  const pieces: string[] = []
  let start = 0
  for (const { index, 0: found } of text.matchAll(separator)) {
    if (index + found.length > 0) pieces.push(text.slice(start, index))
    start = index + found.length
  }
  return [...pieces, text.slice(start)]
}

/** A JSON value as Java's `toString` writes it: `[a, b]`, `{a=1}`. */
export function toJavaString(value: unknown): string {
  if (isList(value)) return `[${value.map(toJavaString).join(', ')}]`
  if (!isRecord(value)) return String(value)
  const members = Object.entries(value).map(([name, member]) => `${name}=${toJavaString(member)}`)
  return `{${members.join(', ')}}`
}

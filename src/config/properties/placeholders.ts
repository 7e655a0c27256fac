import { LIMITS } from '../limits.js'
import type { Property } from './branch.js'
import { randomValue } from './random-values.js'

/** Its message goes on from the name of the key that was being read. */
export class PlaceholderError extends Error {}

/** A value, with the place of the brace that closes each opening one. */
interface Template {
  readonly text: string
  readonly closers: ReadonlyMap<number, number>
}

/** Resolves `${key:default}` as Spring does. Each property is expanded once, which keeps the cost linear. */
export class Placeholders {
  readonly #expanded = new Map<Property, string>()
  readonly #inProgress = new Set<Property>()
  #characters = 0

  constructor(private readonly lookUp: (name: string) => Property | undefined) {}

  resolve(property: Property, depth = 0): string {
    if (!property.value.includes('${')) return property.value
    const known = this.#expanded.get(property)
    if (known !== undefined) return known
    if (this.#inProgress.has(property)) {
      throw new PlaceholderError(`has a circular placeholder reference through ${property.name} (${property.origin}).`)
    }
    this.#characters += property.value.length
    this.#checkSize('')
    this.#inProgress.add(property)
    try {
      const value = this.#expand(templateOf(property.value), 0, property.value.length, depth)
      this.#expanded.set(property, value)
      return value
    } finally {
      this.#inProgress.delete(property)
    }
  }

  #expand(template: Template, start: number, end: number, depth: number): string {
    if (depth > LIMITS.placeholderDepth) {
      throw new PlaceholderError(`has placeholders nested deeper than the limit of ${LIMITS.placeholderDepth}.`)
    }
    const { text, closers } = template
    let result = ''
    let copied = start
    for (let at = start; at < end; at += 1) {
      const close = text[at] === '$' ? closers.get(at + 1) : undefined
      if (close === undefined) continue
      if (at > start && text[at - 1] === '\\') {
        result += text.slice(copied, at - 1)
        copied = at
      } else {
        result += text.slice(copied, at) + this.#substitute(template, at + 2, close, depth + 1)
        this.#checkSize(result)
        copied = close + 1
        at = close
      }
    }
    this.#characters += result.length
    return result + text.slice(copied, end)
  }

  #substitute(template: Template, start: number, end: number, depth: number): string {
    const separator = separatorOf(template, start, end)
    const name = this.#expand(template, start, separator, depth).replaceAll('\\:', ':')
    const property = this.lookUp(name)
    const value = property ? this.resolve(property, depth) : randomValue(name)
    if (value !== undefined) return value
    if (separator < end) return this.#expand(template, separator + 1, end, depth)
    // Anything but a plain name may be a piece of a secret that happens to look like a placeholder.
    const shown = /^[\w.[\]-]{1,200}$/.test(name) ? name : '…'
    throw new PlaceholderError(
      `needs the placeholder \${${shown}}, which is not set. Set it, or give it a default: \${${shown}:value}.`,
    )
  }

  #checkSize({ length }: string): void {
    if (length <= LIMITS.placeholderCharacters && this.#characters + length <= LIMITS.allPlaceholderCharacters) return
    throw new PlaceholderError(
      `has placeholders that expand past the limit of ${LIMITS.placeholderCharacters} characters in one value, ` +
        `or ${LIMITS.allPlaceholderCharacters} in all.`,
    )
  }
}

function templateOf(text: string): Template {
  const closers = new Map<number, number>()
  const open: number[] = []
  for (const { 0: brace, index } of text.matchAll(/[{}]/g)) {
    if (brace === '{') open.push(index)
    else closers.set(open.pop() ?? -1, index)
  }
  return { text, closers }
}

/** The first colon that is neither escaped nor inside a nested placeholder, or else the end. */
function separatorOf({ text, closers }: Template, start: number, end: number): number {
  for (let at = start; at < end; at += 1) {
    if (text[at] === '$') at = closers.get(at + 1) ?? at
    else if (text[at] === ':' && text[at - 1] !== '\\') return at
  }
  return end
}

import { nearest } from '../../support/nearest.js'
import type { Binder } from '../binder.js'
import { childKey, isIndex, parseName, type Segment, uniform } from '../properties/property-name.js'
import type { Block } from '../schema/block.js'
import { ISSUER, OPAQUE_TOKEN, RESOURCE_SERVER } from '../schema/resource-server-keys.js'
import { RS_SERVER } from '../schema/rs-server-keys.js'

// Kubernetes sets these in every pod of a namespace that has a Service whose name starts with rs-server.
const SERVICE_LINK = /_(?:SERVICE_HOST|SERVICE_PORT(?:_\w+)?|PORT(?:_\d+_(?:TCP|UDP|SCTP)\w*)?)$/

/** A key that nothing reads is usually a check that the user believes to be on. */
export function reportUnknownKeys(binder: Binder): void {
  const known = [ISSUER, OPAQUE_TOKEN, RS_SERVER].flatMap((block) => keysOf(block, block.prefix))
  const groups = new Set(known.flatMap((key) => parseName(key).map((_, end, all) => shapeOf(all.slice(0, end)))))
  const suggestions = new Map<string, string>()

  for (const [prefix, severity] of [
    [RESOURCE_SERVER, 'warning'],
    [RS_SERVER.prefix, 'error'],
  ] as const) {
    for (const { property, rest, isVariable } of binder.unread(prefix)) {
      const segments = [...parseName(prefix), ...rest]
      const shape = shapeOf(segments)
      // `jwt:` with nothing below it is an empty group, not a key.
      if ((property.value === '' && groups.has(shape)) || (isVariable && SERVICE_LINK.test(property.name))) continue

      const key = rest.reduce((parent, { text }) => childKey(parent, text), prefix).replace(/\[\d+\]$/, '')
      const suggestion = suggestions.get(shape) ?? suggest(segments, prefix, known)
      suggestions.set(shape, suggestion)
      const meant = suggestion.replace('[]', /\[\d+\]/.exec(key)?.[0] ?? '[0]')
      const message = `${isVariable ? property.name : key} ${verdict(shape, meant, groups)} ${ask(meant, key, isVariable)}`
      binder.problems.add({ severity, key, message, origin: property.origin })
    }
  }
}

function keysOf(block: Block, prefix: string): string[] {
  return Object.entries(block.keys).flatMap(([name, { entry }]) =>
    entry ? keysOf(entry, `${prefix}.${name}[]`) : `${prefix}.${name}`,
  )
}

/** A key without its indices and punctuation, which is the same for a variable and for a file's key. */
function shapeOf(segments: readonly Segment[]): string {
  return segments.map(({ id }) => (isIndex(id) ? '' : uniform(id))).join('')
}

/** A real name in the wrong place is a better guess than a similar name in the right one. */
function suggest(segments: readonly Segment[], prefix: string, known: readonly string[]): string {
  const shape = shapeOf(segments).slice(0, 200)
  const inEntry = segments.slice(0, -1).some(({ id }) => isIndex(id))
  const lastName = (key: string): string => parseName(key).at(-1)?.id ?? ''
  const siblings = known.filter((key) => key.startsWith(prefix))
  const misplaced = known.filter((key) => lastName(key).length > 7 && shape.endsWith(lastName(key)))
  const fitting = misplaced.filter((key) => key.includes('[]') === inEntry)
  const candidates = [fitting, misplaced].find((keys) => keys.length > 0) ?? siblings
  const shapes = candidates.map((key) => shapeOf(parseName(key)))
  return candidates[shapes.indexOf(nearest(shape, shapes))] ?? prefix
}

function verdict(shape: string, meant: string, groups: ReadonlySet<string>): string {
  if (groups.has(shape)) return 'is a group of keys and takes no value.'
  if (shape.endsWith('jwtjwsalgorithm')) return 'is retired, so it does not choose the algorithm.'
  if (meant.endsWith('.audiences') && shape.includes('aud')) return 'is not a known key, so it checks no audience.'
  return 'is not a known key, so it has no effect.'
}

function ask(meant: string, key: string, isVariable: boolean): string {
  if (isVariable) return `Did you mean ${meant.toUpperCase().replace(/[^A-Z\d]+/g, '_')}?`
  const parent = key.slice(0, key.lastIndexOf('.') + 1)
  return `Did you mean "${meant.startsWith(parent) ? meant.slice(parent.length) : meant}"?`
}

import { isList, isRecord, parseJsonObject } from '../../support/records.js'
import { LIMITS } from '../limits.js'
import { checkKeyLength, type Entry, FileError } from './parsed-file.js'

type Pair = Omit<Entry, 'line'>

/** Flattens a JSON object. Null, `[]` and `{}` are empty text, as in YAML. */
export function parseJson(text: string): Pair[] {
  const json = parseJsonObject(text)
  if (!json) throw new FileError('It must be a JSON object, such as {"server":{"port":8080}}.')
  const pairs = flatten('', json, 0)
  checkKeyLength(pairs)
  return pairs
}

function flatten(name: string, value: unknown, depth: number): Pair[] {
  if (depth > LIMITS.nesting) throw new FileError(`Nesting is deeper than the limit of ${LIMITS.nesting}.`)
  if (isList(value) && value.length > 0) {
    return value.flatMap((item, index) => flatten(`${name}[${index}]`, item, depth + 1))
  }
  if (isRecord(value) && Object.keys(value).length > 0) {
    return Object.entries(value).flatMap(([key, member]) => flatten(name ? `${name}.${key}` : key, member, depth + 1))
  }
  if (typeof value === 'string') return [{ name, value }]
  return [{ name, value: typeof value === 'object' ? '' : JSON.stringify(value) }]
}

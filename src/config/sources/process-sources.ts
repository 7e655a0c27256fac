import { isList, isRecord, parseJsonObject } from '../../support/records.js'
import { LIMITS } from '../limits.js'
import type { ProblemList } from '../problem-list.js'
import type { Property } from '../properties/branch.js'
import { PropertySource } from '../properties/property-source.js'

export type Variables = Readonly<Record<string, string | undefined>>

const JSON_KEY = 'spring.application.json'

/** The sources that outrank every file, the strongest first: flags, `SPRING_APPLICATION_JSON`, variables. */
export function processSources(args: readonly string[], env: Variables, problems: ProblemList): PropertySource[] {
  const flags = new PropertySource(flagProperties(args))
  const variables = new PropertySource(
    Object.entries(env).flatMap(([name, value]) => (value === undefined ? [] : { name, value, origin: name })),
    'variables',
  )
  const json = [flags, variables].map((source) => source.exact(JSON_KEY)).find((found) => found?.value.trim())
  return [flags, new PropertySource(json ? jsonProperties(json, problems) : []), variables]
}

/** As in Spring, a repeated flag gives its values joined by commas. */
function flagProperties(args: readonly string[]): Property[] {
  const values = new Map<string, string[]>()
  for (const arg of args) {
    const [, name, value] = /^--([^=]+)(?:=(.*))?$/s.exec(arg) ?? []
    if (name !== undefined) values.set(name, (values.get(name) ?? []).concat(value ?? []))
  }
  return Array.from(values, ([name, all]) => ({ name, value: all.join(','), origin: `--${name}` }))
}

function jsonProperties({ value: text, origin }: Property, problems: ProblemList): Property[] {
  const properties: Property[] = []

  function flatten(name: string, value: unknown, depth: number): void {
    if (depth > LIMITS.nesting) {
      problems.error(JSON_KEY, `${origin} is nested deeper than the limit of ${LIMITS.nesting}.`, origin)
    } else if (isList(value) && value.length > 0) {
      value.forEach((item, index) => flatten(`${name}[${index}]`, item, depth + 1))
    } else if (isRecord(value) && Object.keys(value).length > 0) {
      for (const [key, member] of Object.entries(value)) flatten(name ? `${name}.${key}` : key, member, depth + 1)
    } else if (value !== null) {
      const scalar = typeof value === 'string' ? value : JSON.stringify(value)
      properties.push({ name, value: typeof value === 'object' ? '' : scalar, origin })
    }
  }

  const json = parseJsonObject(text)
  if (json) flatten('', json, 0)
  else problems.error(JSON_KEY, `${origin} must be a JSON object, such as {"server":{"port":8080}}.`, origin)
  return properties
}

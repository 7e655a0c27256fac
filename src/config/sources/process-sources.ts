import { parseJson } from '../parsers/json.js'
import { FileError } from '../parsers/parsed-file.js'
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

function jsonProperties({ value, origin }: Property, problems: ProblemList): Property[] {
  try {
    return parseJson(value).map((entry) => ({ ...entry, origin }))
  } catch (error) {
    if (!(error instanceof FileError)) throw error
    problems.error(JSON_KEY, `${origin} cannot be used. ${error.message}`, origin)
    return []
  }
}

import { basename, dirname, extname, join } from 'node:path'
import { quote } from '../../support/masking.js'
import { FileError } from '../parsers/parsed-file.js'
import type { ProblemList } from '../problem-list.js'
import { resolveResource, schemeOf } from '../resource-location.js'
import { entriesOf, isDirectory, isFile } from './files.js'
import type { Variables } from './process-sources.js'
import { type FileFormat, fileResource, PARSERS, type Resource, treeResource, variableResource } from './resources.js'

/** One item of `spring.config.import`, `location` or `additional-location`: locations joined by `;`. */
export interface LocationGroup {
  readonly key: string
  readonly text: string
  readonly origin: string
  /** The folder of the file that imports it. */
  readonly directory?: string
}

export interface LocationContext {
  readonly cwd: string
  readonly env: Variables
  /** From `spring.config.name`. */
  readonly names: readonly string[]
  readonly ignoreMissing: boolean
  readonly problems: ProblemList
}

/** A location that can never be served, as against one where nothing is found. */
class Unsupported extends Error {}

const HINTS = /(?:\[(?:(?:extension=)?\.?\w+|encoding=[\w-]+)\]){1,2}$/

/** The resources of a group, the weakest first: the plain ones, then those of each profile. */
export function resourcesOf(group: LocationGroup, profiles: readonly string[], context: LocationContext): Resource[] {
  const locations = group.text.split(';').map((location) => location.trim())
  return [undefined, ...profiles].flatMap((profile) =>
    locations
      .filter(Boolean)
      .flatMap((location) => locate(location, group, profile, context))
      .map((resource) => ({ ...resource, profileSpecific: profile !== undefined })),
  )
}

function locate(text: string, group: LocationGroup, profile: string | undefined, context: LocationContext): Resource[] {
  const { key, origin } = group
  const optional = text.startsWith('optional:')
  const location = text.replace(/^(?:optional:)?(?:resource:)?/, '')
  try {
    const found = find(location, group.directory ?? context.cwd, profile, context)
    if (!found && !optional && !context.ignoreMissing && profile === undefined) {
      const advice = 'Correct it, or put "optional:" before it.'
      context.problems.error(key, `${key} names ${quote(location)}, which does not exist. ${advice}`, origin)
    }
    return found ?? []
  } catch (error) {
    if (error instanceof FileError) context.problems.error(key, error.message, origin)
    else if (error instanceof Unsupported) {
      const message = `${key} names ${quote(location)}, which ${optional ? 'is skipped' : 'cannot be loaded'}: `
      context.problems.add({ severity: optional ? 'warning' : 'error', key, message: message + error.message, origin })
    } else throw error
    return []
  }
}

/** Undefined when the location does not exist. A folder may exist and hold nothing for us. */
function find(
  text: string,
  base: string,
  profile: string | undefined,
  context: LocationContext,
): Resource[] | undefined {
  const { cwd, env, names } = context
  const { location, extension, encoding } = withoutHints(text)
  const scheme = schemeOf(location)
  const rest = location.slice(location.indexOf(':') + 1)
  if (scheme === 'env') {
    const content = env[rest]
    if (content === undefined || profile !== undefined) return undefined
    return [variableResource(rest, content, formatOf(extension ?? '.properties', encoding))]
  }
  if (scheme === 'configtree') {
    if (!endsAsFolder(rest)) throw new Unsupported('a config tree is a folder, so end it with "/".')
    const folders = profile === undefined ? resolveResource(rest, cwd).flatMap(foldersAt) : []
    return orMissing(folders)?.map((folder) => treeResource(folder, cwd))
  }

  const candidates = resolveResource(location, scheme === undefined ? base : cwd)
  if (candidates.length === 0) {
    throw new Unsupported(
      `rs-server reads file:, classpath:, configtree: and env: locations, not ${scheme ?? ''}:. ` +
        'Put the settings that it holds in a file or in environment variables.',
    )
  }
  const suffix = profile === undefined ? '' : `-${profile}`
  const filesNamed = (folders: readonly string[], name: string, format: FileFormat): Resource[] => {
    const matches = folders.map((folder) =>
      foldersAt(folder)
        .map((path) => join(path, name))
        .filter(isFile),
    )
    return (matches.find((paths) => paths.length > 0) ?? []).map((path) => fileResource(path, format, cwd))
  }
  if (endsAsFolder(location)) {
    return (
      orMissing(candidates.flatMap(foldersAt)) &&
      names.flatMap((name) =>
        [...PARSERS].flatMap(([ending, parse]) => filesNamed(candidates, name + suffix + ending, { parse, encoding })),
      )
    )
  }
  const name = basename(candidates[0] ?? '')
  const ending = extension === undefined ? extname(`x${name}`) : ''
  const stem = name.slice(0, name.length - ending.length)
  return orMissing(filesNamed(candidates.map(dirname), stem + suffix + ending, formatOf(extension ?? ending, encoding)))
}

function withoutHints(text: string): { location: string; extension?: string; encoding?: string } {
  const hints = HINTS.exec(text)?.[0] ?? ''
  return {
    location: text.slice(0, text.length - hints.length),
    extension: /\[(?:extension=)?(\.?\w+)\]/.exec(hints)?.[1]?.replace(/^\.?/, '.'),
    encoding: /\[encoding=([\w-]+)\]/.exec(hints)?.[1],
  }
}

function formatOf(extension: string, encoding: string | undefined): FileFormat {
  const parse = PARSERS.get(extension.toLowerCase())
  if (parse) return { parse, encoding }
  throw new Unsupported(
    'its extension is not .yml, .yaml or .properties. End a folder with "/", or add a hint such as [.properties].',
  )
}

/** The folder itself, or for `*` each folder beside it. */
function foldersAt(path: string): string[] {
  if (basename(path) !== '*') return [path].filter(isDirectory)
  return isDirectory(dirname(path)) ? entriesOf(dirname(path)).filter(isDirectory) : []
}

const endsAsFolder = (location: string): boolean => /[/\\]$/.test(location)

const orMissing = <T>(found: T[]): T[] | undefined => (found.length > 0 ? found : undefined)

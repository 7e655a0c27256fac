import { dirname } from 'node:path'
import { decodeText } from '../parsers/decode-text.js'
import { checkKeyLength, FileError, type Parser } from '../parsers/parsed-file.js'
import { parseProperties } from '../parsers/properties.js'
import { parseYaml } from '../parsers/yaml.js'
import type { Property } from '../properties/branch.js'
import { readConfigTree } from './config-tree.js'
import { displayPath, identityOf, readLimited } from './files.js'

/** Something that holds configuration documents. */
export interface Resource {
  /** A resource is loaded once, however many locations lead to it. */
  readonly id: string
  readonly label: string
  /** What its relative imports are resolved against. */
  readonly directory?: string
  readonly profileSpecific?: boolean
  read(): Property[][]
}

export interface FileFormat {
  readonly parse: Parser
  readonly encoding?: string
}

/** By extension, the weakest first. */
export const PARSERS: ReadonlyMap<string, Parser> = new Map([
  ['.yaml', parseYaml],
  ['.yml', parseYaml],
  ['.xml', refuseXml],
  ['.properties', parseProperties],
])

function refuseXml(): never {
  throw new FileError('Spring would read this file, but rs-server reads no XML. Convert it to .properties or YAML.')
}

export function fileResource(path: string, format: FileFormat, cwd: string): Resource {
  const label = displayPath(path, cwd)
  return { id: identityOf(path), label, directory: dirname(path), read: () => parse(readLimited(path), format, label) }
}

export function variableResource(name: string, content: string, format: FileFormat): Resource {
  return { id: `env:${name}`, label: name, read: () => parse(Buffer.from(content), format, name) }
}

export function treeResource(path: string, cwd: string): Resource {
  return { id: identityOf(path), label: displayPath(path, cwd), read: () => [readConfigTree(path, cwd)] }
}

function parse(bytes: Buffer, format: FileFormat, label: string): Property[][] {
  const documents = format.parse(decodeText(bytes, format.encoding))
  checkKeyLength(documents.flat())
  return documents.map((entries) =>
    entries.map(({ name, value, line }) => ({ name, value, origin: `${label}:${line}` })),
  )
}

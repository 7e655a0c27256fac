import { relative, sep } from 'node:path'
import { LIMITS } from '../limits.js'
import { FileError } from '../parsers/parsed-file.js'
import type { Property } from '../properties/branch.js'
import { displayPath, entriesOf, inspect, readLimited } from './files.js'

/** A folder of mounted secrets: each file's path is a key and its content the value. */
export function readConfigTree(root: string, cwd: string): Property[] {
  const properties: Property[] = []
  const paths = entriesOf(root)
  for (const path of paths) {
    if (paths.length > LIMITS.configTreeFiles) {
      throw new FileError(`The folder has more entries than the limit of ${LIMITS.configTreeFiles}.`)
    }
    const stats = inspect(path)
    if (stats?.isDirectory()) for (const entry of entriesOf(path)) paths.push(entry)
    else if (stats?.isFile()) {
      const value = readLimited(path)
        .toString()
        .replace(/^([^\r\n]*)\r?\n$/, '$1')
      properties.push({ name: relative(root, path).replaceAll(sep, '.'), value, origin: displayPath(path, cwd) })
    }
  }
  return properties
}

import { LIMITS } from '../limits.js'
import { type Entry, FileError } from './parsed-file.js'
import { composeYaml, type YamlNode } from './yaml-tree.js'

/** Flattens each document to keys such as `a.b[0]`. As in Spring, null, `[]` and `{}` are empty text. */
export function parseYaml(text: string): Entry[][] {
  let characters = 0

  function flatten({ members }: YamlNode, path: string, depth: number, entries: Entry[]): Entry[] {
    for (const [key, { node, line }] of members ?? []) {
      const name = path === '' || key.startsWith('[') ? path + key : `${path}.${key}`
      characters += name.length
      if (characters > LIMITS.keyCharacters) {
        throw new FileError(`Written out in full, the keys pass the limit of ${LIMITS.keyCharacters} characters.`, line)
      }
      if (depth > LIMITS.nesting) throw new FileError(`Nesting is deeper than the limit of ${LIMITS.nesting}.`, line)
      if (node.members?.size) flatten(node, name, depth + 1, entries)
      else entries.push({ name, value: node.value, line })
    }
    return entries
  }

  return composeYaml(text)
    .filter(({ members, value }) => members?.size ?? value)
    .map((root) => {
      if (root.kind === 'map') return flatten(root, '', 1, [])
      throw new FileError('This YAML document holds no keys. Write each as "key: value", with the space.', root.line)
    })
}

import { LIMITS } from '../limits.js'
import { Branch, type Node, type Property } from './branch.js'
import { parseName, parseVariableName } from './property-name.js'

/** The properties of one document, of the command line or of the environment, indexed by exact and relaxed name. */
export class PropertySource {
  readonly root: Branch
  readonly #byName: ReadonlyMap<string, Property>

  constructor(properties: readonly Property[], kind: 'keys' | 'variables' = 'keys') {
    this.#byName = new Map(properties.map((property) => [property.name, property]))
    const root: Node = { depth: 0, entries: [], children: new Map() }
    for (const property of this.#byName.values()) {
      // No key that anyone reads is deeper, and the tree is walked by recursion.
      const segments = (kind === 'keys' ? parseName : parseVariableName)(property.name).slice(0, LIMITS.nesting)
      segments.reduce((node, { id }) => childOf(node, id), root).entries.push({ property, segments })
    }
    this.root = new Branch([root], kind === 'variables')
  }

  get names(): Iterable<string> {
    return this.#byName.keys()
  }

  /** The property with this very name; for a variable, also with underscores and in upper case. */
  exact(name: string): Property | undefined {
    const found = this.#byName.get(name)
    if (found || !this.root.ofVariables) return found
    const underscored = name.replace(/[.-]/g, '_')
    return [underscored, name.toUpperCase(), underscored.toUpperCase()]
      .map((spelling) => this.#byName.get(spelling))
      .find(Boolean)
  }

  relaxed(name: string): Property | undefined {
    const { properties } = this.root.at(name)
    return properties.find((property) => property.name === name) ?? properties[0] ?? this.exact(name)
  }
}

function childOf(parent: Node, id: string): Node {
  const child = parent.children.get(id) ?? { depth: parent.depth + 1, entries: [], children: new Map() }
  parent.children.set(id, child)
  return child
}

import { PathPattern, type Variables } from './path-pattern.js'
import { ANY_REQUEST, type RequestMatcher } from './request-matcher.js'
import { EXACT, foldCase, type Reading, type RequestPath, segmentsOf } from './request-path.js'

interface Matchable {
  readonly matcher: RequestMatcher
}

export interface Match<T> {
  readonly entry: T
  readonly variables: Variables
}

interface Row<T> {
  readonly order: number
  readonly entry: T
  readonly pattern: PathPattern
}

interface Node<T> {
  readonly rows: Row<T>[]
  readonly literals: Map<string, Node<T>>
  wildcard?: Node<T>
}

const newNode = <T>(): Node<T> => ({ rows: [], literals: new Map() })

/** Patterns filed by their segments, so that the cost of a lookup does not grow with their number. */
class Index<T extends Matchable> {
  readonly #root = newNode<T>()

  constructor(
    entries: readonly T[],
    private readonly reading: Reading,
  ) {
    let order = 0
    for (const entry of entries) {
      for (const exact of entry.matcher.patterns) {
        const pattern = reading === EXACT ? exact : new PathPattern(exact.source, reading)
        this.#nodeFor(pattern).rows.push({ order: order++, entry, pattern })
      }
    }
  }

  find(method: string, segments: readonly string[]): Match<T> | undefined {
    let best: Match<T> | undefined
    let bestOrder = Infinity
    const visit = (node: Node<T> | undefined, depth: number): void => {
      if (!node) return
      for (const { order, entry, pattern } of node.rows) {
        if (order > bestOrder) break
        const variables = entry.matcher.methods.has(method) ? pattern.match(segments) : undefined
        if (!variables) continue
        best = { entry, variables }
        bestOrder = order
      }
      const segment = segments[depth]
      if (segment === undefined) return
      visit(node.literals.get(this.reading.ignoresCase ? foldCase(segment) : segment), depth + 1)
      visit(node.wildcard, depth + 1)
    }
    visit(this.#root, 0)
    return best
  }

  #nodeFor(pattern: PathPattern): Node<T> {
    if (pattern.rest?.at === 'start') return this.#root
    return pattern.segments.reduce((node, { literal }) => {
      if (literal === undefined) return (node.wildcard ??= newNode())
      const child = node.literals.get(literal) ?? newNode()
      node.literals.set(literal, child)
      return child
    }, this.#root)
  }
}

const LOOSE_READINGS: readonly Reading[] = [
  { ...EXACT, ignoresCase: true },
  { ...EXACT, ignoresTrailingSlash: true },
  { ...EXACT, ignoresCase: true, ignoresTrailingSlash: true },
]

function hasSameVariables<T>(one: Match<T> | undefined, other: Match<T> | undefined): boolean {
  for (const name in one?.variables) if (one.variables[name] !== other?.variables[name]) return false
  return true
}

/** An ordered list in which the first entry that matches a request wins. */
export class PathTable<T extends Matchable> {
  readonly #indexes = new Map<Reading, Index<T>>()
  /** Set when the first entry takes every request, as in the default chain. */
  readonly #always: readonly [Match<T>] | undefined

  constructor(readonly entries: readonly T[]) {
    const [first] = entries
    this.#always = first?.matcher === ANY_REQUEST ? [{ entry: first, variables: Object.freeze({}) }] : undefined
    for (const reading of [EXACT, ...LOOSE_READINGS]) this.#indexes.set(reading, new Index(entries, reading))
  }

  find(method: string, path: RequestPath): Match<T> | undefined {
    return this.#always?.[0] ?? this.#indexes.get(EXACT)?.find(method, segmentsOf(path, EXACT))
  }

  /** The exact match, then every other outcome that a server with looser habits could arrive at. */
  findEveryWay(method: string, path: RequestPath): readonly (Match<T> | undefined)[] {
    if (this.#always) return this.#always
    const outcomes: (Match<T> | undefined)[] = []
    for (const keepsEscapes of path.raw === path.decoded ? [false] : [false, true]) {
      for (const [reading, index] of this.#indexes) {
        const match = index.find(method, segmentsOf(path, keepsEscapes ? { ...reading, keepsEscapes } : reading))
        // Without its trailing slash, a path may give the same rule other variables.
        const comparesVariables = !keepsEscapes && !reading.ignoresCase
        const isSame = (earlier: Match<T> | undefined): boolean =>
          earlier?.entry === match?.entry && (!comparesVariables || hasSameVariables(earlier, match))
        if (!outcomes.some(isSame)) outcomes.push(match)
      }
    }
    return outcomes
  }
}

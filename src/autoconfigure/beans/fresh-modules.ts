import { readFileSync, realpathSync, statSync } from 'node:fs'
import Module, { createRequire, isBuiltin } from 'node:module'
import { dirname, extname, relative, resolve, sep } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import type { Jiti } from 'jiti'
import { OWN_CODE } from '../../support/own-code.js'
import { member } from '../../support/records.js'
import { compileModule, isTypeScript } from './compile-module.js'

const OWN_FOLDER = fileURLToPath(OWN_CODE)
const PROJECT_FILE = /\.(?:[cm]?[jt]s|json)$/
const EXTENSIONS = ['.js', '.mjs', '.cjs', '.ts', '.mts', '.cts', '.json']

interface Entry {
  readonly module: Module
  hasBegun: boolean
  /** Settles when the module's body has run, top-level `await` included. */
  done?: Promise<void>
  waitsFor?: Entry
}

/**
 * Evaluates a project's files anew, for a reload. Node keeps an ES module for ever, and jiti hands JavaScript to Node,
 * so here every file runs as a function. They are all freed with this object. Packages stay Node's, and are shared.
 */
export class FreshModules {
  readonly #entries = new Map<string, Entry>()

  constructor(
    private readonly jiti: Jiti,
    private readonly publicApi: unknown,
  ) {}

  async import(path: string, importer?: Entry): Promise<unknown> {
    const entry = this.#entryOf(path)
    // In a cycle the importer gets the exports as far as they are, as it would from Node.
    if (importer && leadsTo(entry, importer)) return entry.module.exports
    if (importer) importer.waitsFor = entry
    this.#evaluate(entry, true)
    await entry.done
    return entry.module.exports
  }

  #entryOf(link: string): Entry {
    const filename = realpathSync(link)
    const entry = this.#entries.get(filename) ?? {
      module: Object.assign(new Module(filename), { filename, require: this.#requireFrom(filename) }),
      hasBegun: false,
    }
    this.#entries.set(filename, entry)
    return entry
  }

  #evaluate(entry: Entry, mayAwait: boolean): void {
    if (entry.hasBegun) return
    entry.hasBegun = true
    const { module } = entry
    try {
      const run = compileModule(this.jiti, module.filename, readFileSync(module.filename, 'utf8'), mayAwait)
      entry.done = run({
        module,
        import: (id) => this.#importFrom(entry, id),
        resolve: (id) => this.jiti.esmResolve(id, pathToFileURL(module.filename).href),
      })
    } catch (error) {
      this.#entries.delete(module.filename)
      throw error
    }
  }

  async #importFrom(importer: Entry, id: string): Promise<unknown> {
    const { filename } = importer.module
    if (isBuiltin(id)) return importer.module.require(id)
    const path = this.#projectFile(id, filename)
    if (path === undefined) return this.jiti.import(id, { parentURL: pathToFileURL(filename) })
    const exports = await this.import(path, importer)
    return isTypeScript(filename) ? lenient(exports) : exports
  }

  #requireFrom(from: string | URL): NodeJS.Require {
    const native = createRequire(from)
    const filename = String(from).startsWith('file:') ? fileURLToPath(from) : String(from)
    const require = (id: string): unknown => {
      if (id === 'rs-server') return this.publicApi
      if (id === 'module' || id === 'node:module') return this.#nodeModule
      const path = this.#projectFile(id, filename)
      if (path === undefined) return native(id)
      const entry = this.#entryOf(path)
      this.#evaluate(entry, false)
      return entry.module.exports
    }
    return Object.assign(require, native)
  }

  /** A `require` that a module makes for itself must find the new files too. */
  readonly #nodeModule = new Proxy(Module, {
    get: (target, name): unknown =>
      name === 'createRequire' ? (from: string | URL) => this.#requireFrom(from) : Reflect.get(target, name),
  })

  /** Undefined for a package, and for what cannot be found. Node's own search remembers where a link once led. */
  #projectFile(id: string, from: string): string | undefined {
    const named = id.startsWith('#') ? this.jiti.esmResolve(id, pathToFileURL(from).href) : id
    if (!/^(?:\.\.?(?:\/|$)|\/|file:|\w:\\)/.test(named)) return undefined
    const base = named.startsWith('file:') ? fileURLToPath(named) : resolve(dirname(from), named.replace(/\?.*/, ''))
    const path = [
      base,
      base.replace(/js$/, 'ts'),
      ...EXTENSIONS.map((extension) => base + extension),
      ...EXTENSIONS.map((extension) => `${base}${sep}index${extension}`),
    ].find(isFile)
    if (path === undefined || !PROJECT_FILE.test(extname(path)) || path.startsWith(OWN_FOLDER)) return undefined
    return relative(from, path).split(sep).includes('node_modules') ? undefined : path
  }
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile()
  } catch {
    return false
  }
}

function leadsTo(start: Entry, end: Entry): boolean {
  for (let entry: Entry | undefined = start; entry; entry = entry.waitsFor) if (entry === end) return true
  return false
}

/** As jiti does for TypeScript at start-up: a module stands in for its missing default, and its default for a name. */
function lenient(exports: unknown): unknown {
  if (member(exports, '__esModule') !== true) return exports
  return new Proxy(exports as Record<string, unknown>, {
    get(target, name: string): unknown {
      if (name in target || name === 'then') return target[name]
      return name === 'default' ? target : member(target.default, name)
    },
  })
}

import { existsSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { ConfigurationError } from '../../support/errors.js'
import { OWN_CODE } from '../../support/own-code.js'
import { isRecord } from '../../support/records.js'
import type { BeanFile } from './bean-files.js'
import type { Bean } from './bean.js'

const PUBLIC_API = new URL('index.js', OWN_CODE)

type Loader = (path: string) => unknown

let isReloading = false

/** From now on, each application of this process evaluates the project's files anew, in place of Node's cached ones. */
export function loadBeansAfresh(): void {
  isReloading = true
}

/** Imports bean modules. Their `rs-server` is this very process's, wherever the package is installed. */
export class BeanModules {
  readonly #isFresh = isReloading
  #loader: Promise<Loader> | undefined

  constructor(private readonly cwd: string) {}

  async factoryOf({ path }: BeanFile): Promise<Bean> {
    const load = await (this.#loader ??= this.#createLoader())
    const factory = defaultExportOf(defaultExportOf(await load(path)))
    if (typeof factory === 'function') return factory as Bean
    throw new ConfigurationError('The default export must be a factory: export default ({ env }) => ….')
  }

  async #createLoader(): Promise<Loader> {
    const [{ createJiti }, api] = await Promise.all([import('jiti'), import(PUBLIC_API.href) as Promise<unknown>])
    const modules = join(this.cwd, 'node_modules')
    const jiti = createJiti(import.meta.url, {
      virtualModules: { 'rs-server': api },
      // Never the shared temporary folder, where another user could plant code. A reload compiles in its own way.
      fsCache: !this.#isFresh && existsSync(modules) && join(modules, '.cache/rs-server'),
    })
    if (this.#isFresh) {
      const fresh = new (await import('./fresh-modules.js')).FreshModules(jiti, api)
      return (path) => fresh.import(path)
    }
    // Node's own loader, which jiti prefers for JavaScript, would bring in the other copy.
    return (path) =>
      findsAnotherCopy(path)
        ? jiti.evalModule(readFileSync(path, 'utf8'), { filename: path, async: true, forceTranspile: true })
        : jiti.import(path)
  }
}

// CommonJS has no default export, and CommonJS compiled from a module has two layers of it.
const defaultExportOf = (module: unknown): unknown =>
  isRecord(module) && 'default' in module ? module.default : module

function findsAnotherCopy(path: string): boolean {
  try {
    return createRequire(path).resolve('rs-server') !== fileURLToPath(PUBLIC_API)
  } catch {
    return false
  }
}

import { existsSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { Jiti } from 'jiti'
import { ConfigurationError } from '../../support/errors.js'
import { isRecord } from '../../support/records.js'
import type { BeanFile } from './bean-files.js'
import type { Bean } from './bean.js'

const PUBLIC_API = new URL('../../index.js', import.meta.url)

/** Imports bean modules. Their `rs-server` is this very process's, wherever the package is installed. */
export class BeanModules {
  #jiti: Promise<Jiti> | undefined

  constructor(private readonly cwd: string) {}

  async factoryOf({ path }: BeanFile): Promise<Bean> {
    const jiti = await (this.#jiti ??= this.#createLoader())
    // Node's own loader, which jiti prefers for JavaScript, would bring in the other copy.
    const module: unknown = await (findsAnotherCopy(path)
      ? jiti.evalModule(readFileSync(path, 'utf8'), { filename: path, async: true, forceTranspile: true })
      : jiti.import(path))
    const factory = defaultExportOf(defaultExportOf(module))
    if (typeof factory === 'function') return factory as Bean
    throw new ConfigurationError('The default export must be a factory: export default ({ env }) => ….')
  }

  async #createLoader(): Promise<Jiti> {
    const [{ createJiti }, api] = await Promise.all([import('jiti'), import(PUBLIC_API.href) as Promise<unknown>])
    const modules = join(this.cwd, 'node_modules')
    return createJiti(import.meta.url, {
      virtualModules: { 'rs-server': api },
      // Never the shared temporary folder, where another user could plant code.
      fsCache: existsSync(modules) && join(modules, '.cache/rs-server'),
    })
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

// Makes the JavaScript of dist from what tsc has compiled.
import { readdirSync } from 'node:fs'
import { isAbsolute, relative, sep } from 'node:path'

const COMPILED = 'dist/compiled'

/** Every application needs these folders, and Node loads one file much sooner than dozens. */
const BUNDLED = ['support', 'issuer', 'jwt', 'access', 'web', 'config', 'autoconfigure']

const modules = readdirSync('src', { recursive: true })
  .filter((name) => name.endsWith('.ts'))
  .map((name) => name.replace(/\.ts$/, ''))

export default [
  {
    // Each module keeps a file, for tests to import. In a bundled folder that file only exports from the bundle.
    input: Object.fromEntries(modules.map((name) => [name.replaceAll(sep, '/'), `./${COMPILED}/${name}.js`])),
    preserveEntrySignatures: 'strict',
    external: (id) => !id.startsWith('.') && !isAbsolute(id),
    treeshake: false,
    output: {
      dir: 'dist',
      chunkFileNames: 'bundles/[name].js',
      manualChunks: (path) => BUNDLED.find((folder) => relative(COMPILED, path).startsWith(folder + sep)),
      hoistTransitiveImports: false,
      minifyInternalExports: false,
    },
  },
  { input: `./${COMPILED}/jest.cjs`, treeshake: false, output: { file: 'dist/jest.cjs', format: 'cjs' } },
]

// Writes docs/settings.md and docs/application.schema.json from the settings schema. Run: npm run docs:settings
import { realpathSync, writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { format, resolveConfig } from 'prettier'
import { LOCATIONS, PER_DOCUMENT, PROFILE_GROUP, PROFILES } from '#dist/config/schema/loading-keys.js'
import { ISSUER, OPAQUE_TOKEN } from '#dist/config/schema/resource-server-keys.js'
import { RS_SERVER } from '#dist/config/schema/rs-server-keys.js'
import { LOGGING, MANAGEMENT, PEM_BUNDLE, SERVER, STORE_BUNDLE, TLS } from '#dist/config/schema/server-keys.js'

const CHAPTERS = {
  'JSON Web Tokens': [ISSUER],
  'Opaque tokens': [OPAQUE_TOKEN],
  "rs-server's own keys": [RS_SERVER],
  Server: [SERVER],
  TLS: [TLS, PEM_BUNDLE, STORE_BUNDLE],
  'Health and metrics': [MANAGEMENT],
  Logging: [LOGGING],
  'Files and profiles': [LOCATIONS, PROFILES, PROFILE_GROUP, PER_DOCUMENT],
}

const join = (prefix, name) => [prefix, name].filter(Boolean).join('.')
const code = (text) => (text === undefined ? '' : `\`${text}\``)

function typeOf({ shape, format, sensitive }) {
  if (shape === 'entries') return 'list of entries'
  const expected = format.expected.replace(/^(?:exactly )?one of |^an? /, '').replaceAll('*', '`*`')
  if (shape === 'value') return sensitive ? 'secret' : expected
  return `${shape}: ${expected}`
}

function rowsOf(block, prefix) {
  return Object.entries(block.keys).flatMap(([name, setting]) => {
    const key = join(prefix, name)
    const row = `| ${code(key)} | ${typeOf(setting)} | ${code(setting.default)} | ${setting.doc} |`
    return setting.entry && setting.entry !== ISSUER ? [row, ...rowsOf(setting.entry, `${key}[n]`)] : [row]
  })
}

function chapter([title, blocks]) {
  const shared = blocks.length === 1 ? blocks[0].prefix : ''
  return [
    `## ${title}\n`,
    shared && `Under ${code(shared)}:\n`,
    '| Key | Value | Default | Meaning |\n|-|-|-|-|',
    ...blocks.flatMap((block) => rowsOf(block, shared ? '' : block.prefix)),
    '',
  ].join('\n')
}

const settingsPage = () => `# Settings

Every key that rs-server reads. [Configuration](configuration.md) says where keys can be set and how values are written.
\`npm run docs:settings\` generates this page from \`src/config/schema\`.

For completion and checks in an editor with the YAML language server, start \`application.yml\` with:

\`\`\`yaml
# yaml-language-server: $schema=node_modules/rs-server/docs/application.schema.json
\`\`\`

${Object.entries(CHAPTERS).map(chapter).join('\n')}`

// Any value may be text with a placeholder, and YAML gives a number or a boolean for some unquoted text.
function scalarSchema({ type, choices }) {
  if (choices) return { type: type ? [type, 'string', 'null'] : ['string', 'null'], examples: choices }
  return { type: type ? [type, 'string', 'null'] : ['string', 'number', 'boolean', 'null'] }
}

function valueSchema({ shape, format, entry }) {
  if (shape === 'value') return scalarSchema(format)
  if (shape === 'list') return { type: ['array', ...scalarSchema(format).type], items: scalarSchema(format) }
  if (shape === 'map') return { type: ['object', 'null'], additionalProperties: scalarSchema(format) }
  return { type: ['array', 'null'], items: addKeys({ type: 'object' }, entry, '') }
}

function settingSchema(setting) {
  const { doc, format, shape, default: text } = setting
  const typed = format?.type && /^(?:\d+|true|false)$/.test(text) ? JSON.parse(text) : text
  return { description: doc, ...valueSchema(setting), default: shape === 'list' ? text?.split(',') : typed }
}

// Unknown keys stay allowed: a key may be dotted or in camel case, or belong to the application.
function addKeys(root, block, prefix) {
  for (const [name, setting] of Object.entries(block.keys)) {
    let node = root
    for (const part of join(prefix, name).split('.')) {
      node.type ??= ['object', 'null']
      node = part === '<name>' ? (node.additionalProperties ??= {}) : ((node.properties ??= {})[part] ??= {})
    }
    Object.assign(node, settingSchema(setting))
  }
  return root
}

function editorSchema() {
  const root = { $schema: 'http://json-schema.org/draft-07/schema#', title: 'rs-server application.yml' }
  for (const block of Object.values(CHAPTERS).flat()) addKeys(root, block, block.prefix)
  return JSON.stringify(root)
}

/** From each generated file's path to the text that it should have. */
export async function renderSettingsDocs() {
  const rendered = new Map()
  for (const [name, text] of [
    ['settings.md', settingsPage()],
    ['application.schema.json', editorSchema()],
  ]) {
    const filepath = fileURLToPath(new URL(`../docs/${name}`, import.meta.url))
    rendered.set(filepath, await format(text, { ...(await resolveConfig(filepath)), filepath }))
  }
  return rendered
}

if (realpathSync(process.argv[1]) === fileURLToPath(import.meta.url)) {
  for (const [path, text] of await renderSettingsDocs()) writeFileSync(path, text)
}

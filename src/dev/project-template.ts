import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { codeOf, ConfigurationError, messageOf } from '../support/errors.js'
import { OWN_CODE } from '../support/own-code.js'

export const PROVIDERS = [
  'generic',
  'keycloak',
  'auth0',
  'entra',
  'okta',
  'cognito',
  'zitadel',
  'authentik',
  'supabase',
  'firebase',
  'azure-ad-b2c',
  'kubernetes',
  'github-actions',
  'mcp',
] as const

export const RUNNING_COPY = resolve(fileURLToPath(new URL('..', OWN_CODE)))
const TEMPLATES = join(RUNNING_COPY, 'templates')
const CONFIGURATION_FILES = ['', 'config/', 'src/main/resources/', 'src/main/resources/config/'].flatMap((folder) =>
  ['yml', 'yaml', 'properties'].map((extension) => `${folder}application.${extension}`),
)

type Provider = (typeof PROVIDERS)[number]

interface Outcome {
  readonly written: string[]
  readonly kept: string[]
}

const template = (name: string): string => readFileSync(join(TEMPLATES, name), 'utf8')

export async function writeProject(folder: string, provider: Provider): Promise<Outcome> {
  try {
    return await copyTemplates(folder, provider)
  } catch (error) {
    const cause = codeOf(error) ?? messageOf(error)
    throw new ConfigurationError(`Cannot write a project to ${folder} (${cause}). Name a folder that you may write to.`)
  }
}

async function copyTemplates(folder: string, provider: Provider): Promise<Outcome> {
  // A new file beside the user's own would override it, or clash with it, without overwriting anything.
  const configuration = CONFIGURATION_FILES.filter((file) => existsSync(join(folder, file)))
  const hasBeans = existsSync(join(folder, 'beans')) && readdirSync(join(folder, 'beans')).length > 0
  const outcome: Outcome = { written: [], kept: [...configuration, ...(hasBeans ? ['beans/'] : [])] }
  function write(file: string, content: string): void {
    const target = join(folder, file)
    mkdirSync(dirname(target), { recursive: true })
    try {
      writeFileSync(target, content, { flag: 'wx' })
      outcome.written.push(file)
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error
      outcome.kept.push(file)
    }
  }

  // The project for MCP is a proxy, and has no routes or chain of its own.
  const isProxy = provider === 'mcp'
  const getsBeans = !hasBeans && !isProxy
  const beans = getsBeans ? readdirSync(join(TEMPLATES, 'project/beans')) : []
  write(
    'README.md',
    `${template(`project/readme/${getsBeans ? 'beans' : 'plain'}.md`)}\n${template('project/readme/end.md')}`,
  )
  write('package.json', manifest())
  write('tsconfig.json', template('project/tsconfig.json'))
  for (const file of beans) write(`beans/${file}`, template(`project/beans/${file}`))
  // npm leaves a file named .gitignore out of a package.
  write('.gitignore', template('project/gitignore'))
  write('.dockerignore', template('project/dockerignore'))
  if (configuration.length === 0) write('application.yml', template(`providers/${provider}.yml`))

  // Only the rules that were written here are known well enough to test.
  if (getsBeans || (isProxy && !hasBeans && configuration.length === 0)) {
    const { casesFor } = await import('./project-cases.js')
    write('rules.test.yml', casesFor(folder, template(`project/${isProxy ? 'mcp.' : ''}rules.test.yml`)))
  }
  return outcome
}

/** By its path, since on the public registry the name rs-server is another package. */
function manifest(): string {
  const dependencies = { 'rs-server': `file:${RUNNING_COPY}` }
  return `${JSON.stringify({ ...(JSON.parse(template('project/package.json')) as object), dependencies }, null, 2)}\n`
}

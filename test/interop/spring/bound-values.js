import { loadConfiguration } from '#dist/config/load-configuration.js'
import { runCli } from '../../support/cli.js'
import { createProject } from '../../support/project.js'
import { HEADER_SIZE, TIMEOUT } from './configuration/shorthand.js'

/** The folder, variables and flags of a set. */
export const inputOf = ({ files, env = {}, args = [] }) => ({ cwd: createProject(files), env, args })

// The keys that say where to load from are compared by their effect.
const LOADING_KEY = /^spring\.(config|profiles|application\.json)/

// A key source is not the subject here, so most sets have none.
const NO_KEY_SOURCE = /no key source/i

/** `validate-config` shows these as they were written, and Spring as numbers: compare the numbers that are in effect. */
const numbersInEffect = ({ server }) => ({
  'server.port': server.port,
  [TIMEOUT]: server.shutdownTimeout,
  [HEADER_SIZE]: server.maxHeaderSize,
})

/** What `validate-config --json` gives, in the shape of the reference application's answer. */
export async function bindWithRsServer(input) {
  const { json, output } = await runCli(['validate-config', '--json', ...input.args], input)
  if (!json) throw new Error(`validate-config printed no JSON:\n${output}`)
  const errors = json.problems.filter(({ severity, message }) => severity === 'error' && !NO_KEY_SOURCE.test(message))
  if (errors.length > 0)
    return { refusal: errors.map(({ origin, key, message }) => `${origin} ${key} ${message}`).join('\n') }
  const numbers = numbersInEffect(loadConfiguration(input).settings)
  const entries = Object.entries(json.properties).filter(([key]) => !LOADING_KEY.test(key))
  const values = Object.fromEntries(entries.map(([key, { value }]) => [key, numbers[key] ?? value]))
  return { values, profiles: json.profiles }
}

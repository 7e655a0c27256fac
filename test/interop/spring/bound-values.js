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

/** In the shape of the reference application's answer. */
function answerOf({ problems, properties, profiles }, settings) {
  const errors = problems.filter(({ severity, message }) => severity === 'error' && !NO_KEY_SOURCE.test(message))
  const describe = ({ origin, key, message }) => `${origin} ${key} ${message}`
  if (errors.length > 0) return { refusal: errors.map(describe).join('\n') }
  const numbers = numbersInEffect(settings)
  const entries = Object.entries(properties).filter(([key]) => !LOADING_KEY.test(key))
  return { values: Object.fromEntries(entries.map(([key, { value }]) => [key, numbers[key] ?? value])), profiles }
}

/** What `validate-config --json` gives. */
export async function bindWithCli(input) {
  const { json, output } = await runCli(['validate-config', '--json', ...input.args], input)
  if (!json) throw new Error(`validate-config printed no JSON:\n${output}`)
  return answerOf(json, loadConfiguration(input).settings)
}

/** The same from the loader behind that command, which spares the replay a process for each set. */
export function bindInProcess(input) {
  const configuration = loadConfiguration(input)
  return answerOf(configuration, configuration.settings)
}

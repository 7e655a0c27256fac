import { createApplication } from '#dist/autoconfigure/assemble.js'
import { loadConfiguration } from '#dist/config/load-configuration.js'
import { startDevelopmentServer } from '#dist/dev/development-server.js'
import { startServer } from '#dist/server/server.js'
import { send } from './http.js'
import { applicationYml, createProject } from './project.js'

export function recordingLogger() {
  const lines = []
  const method = (level) => (first, msg) =>
    lines.push(typeof first === 'string' ? { level, msg: first } : { level, ...first, msg })
  return { lines, logger: Object.fromEntries(['debug', 'info', 'warn', 'error'].map((name) => [name, method(name)])) }
}

/** A project with Spring's jwt block, further keys, and further files. */
export const project = ({ jwt, config, files } = {}) =>
  createProject({ 'application.yml': applicationYml(jwt, config), ...files })

export const configurationOf = (cwd) =>
  loadConfiguration({ cwd, env: {}, args: ['--server.port=0', '--server.address=127.0.0.1'] })

/**
 * The server that `start` runs, on a real socket but in this process, which is much quicker to come up. It runs on the
 * folder `cwd`, or on a new project.
 */
export async function runServer(description) {
  const cwd = description?.cwd ?? project(description)
  const { lines, logger } = recordingLogger()
  const application = await createApplication(configurationOf(cwd), { logger })
  const server = await startServer(application)
  const ask = (target, options) => send(server.url, { target, ...options })
  return {
    ...server,
    cwd,
    application,
    logs: lines,
    ask,
    me: (token) => ask('/me', { token }),
    statusOf: async (token, target = '/me') => (await ask(target, { token })).status,
    close: server.stop,
  }
}

/** The server of `start --dev` in this process. It does not watch its files. */
export const runDevelopmentServer = (cwd) =>
  startDevelopmentServer({
    configuration: configurationOf(cwd),
    load: async () => configurationOf(cwd),
    logger: recordingLogger().logger,
    cancel: new AbortController().signal,
  })

/** The `error_description` of a challenge. */
export const descriptionOf = ({ headers }) => /error_description="([^"]*)"/.exec(headers['www-authenticate'])?.[1]

/** Call it in a `describe`. Whatever is passed to the function that it returns is closed after the test, or the suite. */
export function closing(hook = afterEach) {
  const open = []
  hook(async () => {
    for (const thing of open.splice(0).reverse()) await (thing.close ?? thing.stop)()
  })
  return async (starting) => {
    const thing = await starting
    open.push(thing)
    return thing
  }
}

/** The error that a promise rejects with. */
export const rejectionOf = (promise) =>
  promise.then(
    async (value) => {
      await (value?.close ?? value?.stop)?.()
      throw new Error('Expected a rejection')
    },
    (error) => error,
  )

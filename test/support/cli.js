import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { parseJson } from './http.js'
import { createProject } from './project.js'

export const root = fileURLToPath(new URL('../..', import.meta.url))
export const bin = join(root, 'bin/run.js')

/** Only `npm test` has any, from set-up-run.js. Benchmarks and live tests run Node as a user does. */
export const NODE_FLAGS = process.env.TEST_NODE_FLAGS?.split(' ') ?? []

const running = new Set()
process.on('exit', () => running.forEach((child) => child.kill('SIGKILL')))

export const cleanEnvironment = (env) => ({ PATH: process.env.PATH, HOME: process.env.HOME, ...env })

/** Runs a program with a clean environment, and collects what it prints. */
export function launch(command, args, { cwd = createProject(), env = {}, input = '' } = {}) {
  const child = spawn(command, args, { cwd, env: cleanEnvironment(env) })
  const printed = { stdout: '', stderr: '' }
  for (const name of Object.keys(printed)) child[name].setEncoding('utf8').on('data', (text) => (printed[name] += text))
  child.stdin.on('error', () => {}).end(input)
  running.add(child)
  const exited = once(child, 'close').then(([status]) => {
    running.delete(child)
    return status
  })
  const output = () => printed.stdout + printed.stderr

  /** Resolves with the match once the output holds the pattern. */
  async function waitFor(pattern, { timeout = 30_000 } = {}) {
    const deadline = performance.now() + timeout
    while (!pattern.test(output())) {
      if (!running.has(child) || performance.now() > deadline) throw new Error(`No ${pattern} in:\n${output()}`)
      await new Promise((resolve) => setTimeout(resolve, 10))
    }
    return pattern.exec(output())
  }

  /** Resolves with the exit code. */
  function stop(signal = 'SIGTERM') {
    child.kill(signal)
    return exited
  }
  return { child, printed, output, waitFor, stop, exited }
}

export const launchNode = (args, options) => launch(process.execPath, [...NODE_FLAGS, ...args], options)

export const resultOf = (status, { stdout, stderr }) => ({
  status,
  stdout,
  stderr,
  output: stdout + stderr,
  json: parseJson(stdout),
})

/** Runs the built CLI to its end, in a process of its own. `callCli` is quicker. */
export async function runCli(args, options) {
  const { exited, printed } = launchNode([bin, ...args], options)
  return resultOf(await exited, printed)
}

/** Runs `rs-server start` on a free loopback port, and resolves once it listens. For load, pass `nodeFlags: []`. */
export async function startServer({ args = [], nodeFlags = NODE_FLAGS, ready = /"url":"([^"]+)"/, ...options } = {}) {
  const defaults = ['--server.port=0', '--server.address=127.0.0.1']
  const kept = defaults.filter((flag) => !args.some((arg) => arg.startsWith(flag.replace(/=.*/, '='))))
  const server = launch(process.execPath, [...nodeFlags, bin, 'start', ...kept, ...args], options)
  const [, url] = await server.waitFor(ready)
  const logs = () => server.printed.stdout.split('\n').map(parseJson).filter(Boolean)
  return { ...server, url, logs }
}

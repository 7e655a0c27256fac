import { fork } from 'node:child_process'
import { once } from 'node:events'
import { cleanEnvironment, NODE_FLAGS, resultOf } from './cli.js'
import { createProject } from './project.js'

/** Under mocha's timeout, so that a command that hangs fails its own test and no other. */
const LONGEST_RUN = 50_000

let child
let queue = Promise.resolve()

function startProcess() {
  const options = { env: cleanEnvironment(), execArgv: NODE_FLAGS, stdio: ['ignore', 'ignore', 'inherit', 'ipc'] }
  const started = fork(new URL('warm-cli-process.js', import.meta.url), options)
  started.unref()
  started.channel.unref()
  return started
}

async function run(call) {
  if (!child?.connected) child = startProcess()
  const ended = new AbortController()
  const abort = () => ended.abort()
  const timer = setTimeout(() => child.kill('SIGKILL'), LONGEST_RUN)
  child.once('exit', abort).ref()
  child.send(call)
  try {
    const [{ status, ...printed }] = await once(child, 'message', { signal: ended.signal })
    return resultOf(status, printed)
  } catch (cause) {
    throw new Error(`rs-server ${call.args.join(' ')} crashed or hung.`, { cause })
  } finally {
    clearTimeout(timer)
    child.off('exit', abort).unref()
  }
}

/**
 * Like `runCli`, but in a process that has loaded the CLI already, which takes a tenth of the time. Calls take turns.
 * Use `runCli` for a `start` that gets as far as listening or forking, for whatever is about the process (Node's
 * variables, signals, open handles, races), and for a bean that has changed since an earlier call: modules stay loaded.
 */
export function callCli(args, { cwd = createProject(), env, input = '' } = {}) {
  const result = queue.then(() => run({ args, cwd, env: cleanEnvironment(env), input }))
  queue = result.catch(() => {})
  return result
}

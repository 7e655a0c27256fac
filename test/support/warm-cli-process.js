// The other end of warm-cli.js: it runs the CLI's own `main` once for each message, as if the process had just begun.
import { Readable } from 'node:stream'
import { main } from '#dist/commands/main.js'

const { exit } = process
process.exit = () => {}
process.on('disconnect', () => exit())

process.on('message', async ({ args, cwd, env, input }) => {
  const printed = { stdout: '', stderr: '' }
  for (const name of Object.keys(printed)) {
    process[name].removeAllListeners('error').write = (text, ...rest) => {
      printed[name] += text
      if (typeof rest.at(-1) === 'function') process.nextTick(rest.at(-1))
      return true
    }
  }
  Object.defineProperty(process, 'stdin', { value: Readable.from([Buffer.from(input)]), configurable: true })
  for (const name of Object.keys(process.env)) delete process.env[name]
  Object.assign(process.env, env)
  process.chdir(cwd)
  process.argv.splice(2, Infinity, ...args)
  process.exitCode = 0

  const listeners = new Set(process.eventNames().flatMap((name) => process.listeners(name)))
  await main()
  // `start` leaves handlers for signals and stray errors.
  for (const name of process.eventNames()) {
    for (const listener of process.listeners(name)) if (!listeners.has(listener)) process.off(name, listener)
  }
  process.send({ status: process.exitCode, ...printed })
})

import { run, settings } from '@oclif/core'
import { commands } from './index.js'
import { reportFailure } from './output/failure.js'

const flushed = (stream: NodeJS.WriteStream): Promise<unknown> => new Promise((resolve) => stream.write('', resolve))

/** Runs the command line, and exits even if a bean has left a timer or a socket open. */
export async function main(): Promise<never> {
  // Or else oclif looks for a TypeScript loader whenever it runs from a clone.
  settings.enableAutoTranspile = false
  // A reader such as `head` may leave early.
  process.stdout.on('error', () => undefined)
  const given = process.argv.slice(2)
  const argv = given[0] === 'help' ? [...given.slice(1), '--help'] : given
  try {
    await run(argv, import.meta.url)
  } catch (error) {
    process.exitCode = reportFailure(error, { json: argv.includes('--json'), commands: Object.keys(commands) })
  }
  await Promise.all([flushed(process.stdout), flushed(process.stderr)])
  process.exit()
}

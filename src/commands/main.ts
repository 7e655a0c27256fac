import { run, settings } from '@oclif/core'
import { reportFailure } from './output/failure.js'

const flushed = (stream: NodeJS.WriteStream): Promise<unknown> => new Promise((resolve) => stream.write('', resolve))

/** Runs the command line, and exits even if a bean has left a timer or a socket open. */
export async function main(): Promise<never> {
  // Or else oclif looks for a TypeScript loader whenever it runs from a clone.
  settings.enableAutoTranspile = false
  // A reader such as `head` may leave early.
  process.stdout.on('error', () => undefined)
  const argv = process.argv.slice(2)
  try {
    await run(argv, import.meta.url)
  } catch (error) {
    process.exitCode = reportFailure(error, { json: argv.includes('--json') })
  }
  await Promise.all([flushed(process.stdout), flushed(process.stderr)])
  process.exit()
}

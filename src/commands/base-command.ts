import { statSync } from 'node:fs'
import { Command, Flags } from '@oclif/core'
import type { Configuration } from '../config/load-configuration.js'
import { ConfigurationError } from '../support/errors.js'
import { reportFailure } from './output/failure.js'

const PROPERTY = /^--[^=]*[.[][^=]*(?:=|$)/

export const JSON_FLAG = { json: Flags.boolean({ summary: 'Print one JSON object, on failure too.' }) }

export const CONFIGURATION_FLAGS = {
  ...JSON_FLAG,
  config: Flags.string({ summary: 'Read this file or folder (spring.config.location).', helpValue: 'PATH' }),
  profile: Flags.string({ summary: 'Activate these profiles (spring.profiles.active).', helpValue: 'a,b' }),
}

export const PROPERTIES_HELP = 'Any setting can be given as --some.key=value, and beats the files and the environment.'

// Spring wants a slash after a folder, which nobody types after --config.
const configLocationOf = (path: string): string =>
  statSync(path, { throwIfNoEntry: false })?.isDirectory() ? path.replace(/\/?$/, '/') : path

/** Reports failures alike for every command. `execute` gives the exit code. */
export abstract class BaseCommand extends Command {
  /** What `--json` prints besides `problems` when the command cannot do its work. */
  protected abstract readonly emptyResult: object

  /** All but `--some.key=value`, which oclif would refuse. */
  protected readonly ownArguments = this.argv.filter((argument) => !PROPERTY.test(argument))
  readonly #properties = this.argv.filter((argument) => PROPERTY.test(argument))

  protected abstract execute(): Promise<number>

  async run(): Promise<void> {
    try {
      const bare = this.#properties.find((argument) => !argument.includes('='))
      if (bare !== undefined) throw new ConfigurationError(`${bare} has no value. Write it as ${bare}=<value>.`)
      process.exitCode = await this.execute()
    } catch (error) {
      process.exitCode = reportFailure(error, { json: this.argv.includes('--json'), shape: this.emptyResult })
    }
  }

  protected async loadConfiguration(flags: { config?: string; profile?: string }): Promise<Configuration> {
    const { loadConfiguration } = await import('../config/load-configuration.js')
    const args = [
      ...this.#properties,
      ...(flags.config === undefined ? [] : [`--spring.config.location=${configLocationOf(flags.config)}`]),
      ...(flags.profile === undefined ? [] : [`--spring.profiles.active=${flags.profile}`]),
    ]
    return loadConfiguration({ cwd: process.cwd(), args, env: process.env })
  }
}

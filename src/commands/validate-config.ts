import { Flags } from '@oclif/core'
import { stderrLogger } from '../support/stderr-logger.js'
import { BaseCommand, CONFIGURATION_FLAGS, PROPERTIES_HELP } from './base-command.js'
import { printConfigurationReport } from './output/configuration-report.js'
import { EXIT } from './output/failure.js'
import { printJson } from './output/terminal.js'

export class ValidateConfig extends BaseCommand {
  static override summary = 'Show the effective settings, their origins, every problem, and which beans are built.'
  static override description = `It builds the beans as start does, and uses no network. ${PROPERTIES_HELP}`
  static override examples = ['rs-server validate-config', 'rs-server validate-config --profile prod --strict --json']
  static override flags = { ...CONFIGURATION_FLAGS, strict: Flags.boolean({ summary: 'Fail on warnings too.' }) }

  protected readonly emptyResult = { valid: false, profiles: [], properties: {}, beans: [] }

  protected async execute(): Promise<number> {
    const { flags } = await this.parse(ValidateConfig, this.ownArguments)
    const configuration = await this.loadConfiguration(flags)
    const { validateConfiguration } = await import('../diagnose/validate-configuration.js')
    const report = await validateConfiguration(configuration, { strict: flags.strict, logger: stderrLogger })
    if (flags.json) printJson(report)
    else printConfigurationReport(report)
    return report.valid ? EXIT.fine : EXIT.usage
  }
}

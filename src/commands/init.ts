import { Args, Flags } from '@oclif/core'
import { PROVIDERS, writeProject } from '../dev/project-template.js'
import { BaseCommand, JSON_FLAG } from './base-command.js'
import { EXIT } from './output/failure.js'
import { printJson, Terminal } from './output/terminal.js'

export class Init extends BaseCommand {
  static override summary = 'Write a working project, with typed example beans.'
  static override description = 'It never overwrites a file, and adds no configuration or beans beside existing ones.'
  static override examples = ['rs-server init', 'rs-server init my-api --provider keycloak']
  static override args = {
    dir: Args.string({ description: 'The folder to write to.', default: '.', ignoreStdin: true }),
  }
  static override flags = {
    ...JSON_FLAG,
    provider: Flags.option({ summary: "Start from this issuer's settings.", options: PROVIDERS, default: 'generic' })(),
  }

  protected readonly emptyResult = { written: [], kept: [] }

  protected async execute(): Promise<number> {
    const { args, flags } = await this.parse(Init)
    const { written, kept } = writeProject(args.dir, flags.provider)
    if (flags.json) printJson({ written, kept })
    else {
      const terminal = new Terminal()
      terminal.section(
        'Written',
        written.map((file) => [file]),
      )
      terminal.section(
        'Already there, and left alone',
        kept.map((file) => [file]),
      )
      terminal.paragraph(`Next, in ${args.dir === '.' ? 'this folder' : args.dir}: rs-server start --dev`)
    }
    return EXIT.fine
  }
}

import { Args, Flags } from '@oclif/core'
import { extractToken } from '../diagnose/token/pasted-token.js'
import { parseRequest } from '../diagnose/token/request-line.js'
import { ConfigurationError } from '../support/errors.js'
import { readAtMost } from '../support/read-at-most.js'
import { BaseCommand, CONFIGURATION_FLAGS, PROPERTIES_HELP } from './base-command.js'
import { EXIT } from './output/failure.js'
import { printJson } from './output/terminal.js'

export class VerifyToken extends BaseCommand {
  static override summary = 'Give the verdict that the server would give on a token, and say why.'
  static override description = `The token may have a Bearer or Authorization: prefix, quotes or line breaks, or be a token endpoint's whole reply. Exits with 1 when the token or the request is refused, and with 3 when the issuer cannot be reached. ${PROPERTIES_HELP}`
  static override examples = [
    'rs-server verify-token "$TOKEN"',
    "rs-server verify-token - --request 'GET /message/1' < reply.json",
    'rs-server mint-token --scope read | rs-server verify-token --dev -',
  ]
  static override strict = false
  static override args = {
    token: Args.string({ description: 'The token, or - to read it from standard input.', ignoreStdin: true }),
  }
  static override flags = {
    ...CONFIGURATION_FLAGS,
    request: Flags.string({ summary: 'Also apply the rules to this request.', helpValue: "'GET /path'" }),
    dev: Flags.boolean({ summary: "Trust this folder's development key, as start --dev does." }),
  }

  protected readonly emptyResult = {
    valid: false,
    header: null,
    claims: null,
    name: null,
    authorities: [],
    checks: [],
    hints: [],
  }

  protected async execute(): Promise<number> {
    const { argv, flags } = await this.parse(VerifyToken, this.ownArguments)
    const pasted = argv.join(' ')
    const token = extractToken(pasted === '-' || (pasted === '' && !process.stdin.isTTY) ? await readInput() : pasted)
    const request = flags.request === undefined ? undefined : parseRequest(flags.request)
    const configuration = await this.loadConfiguration(flags)

    const { verifyToken } = await import('../diagnose/token/verify-token.js')
    const { report, unreachable } = await verifyToken(configuration, { token, request, dev: flags.dev })
    if (flags.json) printJson(report)
    else
      (await import('./output/token-report.js')).printTokenReport(
        report,
        request && `${request.method} ${request.target}`,
        unreachable,
      )
    if (report.valid && report.access?.granted !== false) return EXIT.fine
    return unreachable ? EXIT.unreachable : EXIT.wanting
  }
}

const MAX_INPUT_BYTES = 1024 * 1024

async function readInput(): Promise<string> {
  if (process.stdin.isTTY) process.stderr.write('Paste the token, then press Enter and Ctrl-D.\n')
  const input = await readAtMost(process.stdin, MAX_INPUT_BYTES)
  if (!input) throw new ConfigurationError('Standard input holds over 1 MB, which is no token.')
  // A file that PowerShell wrote is UTF-16.
  return (await import('../config/parsers/decode-text.js')).decodeText(input)
}

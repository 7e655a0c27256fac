import type { IssuerReport } from '../../diagnose/issuer/probe-issuer.js'
import { printable } from '../../support/printable.js'
import { type Cell, Terminal } from './terminal.js'

export function printIssuerReports(reports: readonly IssuerReport[]): void {
  const terminal = new Terminal()
  for (const { ok, issuer, jwkSetUri, attempts, keys, problems, hints, yaml } of reports) {
    terminal.section(
      `Requests for ${printable(issuer ?? jwkSetUri ?? '')}`,
      attempts.map(({ status, milliseconds, url }) => [
        [status === 200 ? 'green' : 'red', String(status ?? 'failed')],
        `${milliseconds} ms`,
        url,
      ]),
    )
    const heading = ['kid', 'kty', 'alg', 'usable', 'why'].map((title): Cell => ['dim', title])
    const rows = keys.map(({ kid, kty, alg, usable, reason }): Cell[] => [
      kid ?? '-',
      kty ?? '-',
      alg ?? '-',
      usable ? ['green', 'yes'] : ['yellow', 'no'],
      reason,
    ])
    terminal.section('Keys', rows.length > 0 ? [heading, ...rows] : [])
    terminal.problems(problems)
    terminal.hints(hints)
    terminal.paragraph(`The issuer ${ok ? 'works' : 'does not work'} with this configuration.`, ok ? 'green' : 'red')
    if (yaml !== null) terminal.paragraph(`# For application.yml:\n${yaml}`)
  }
}

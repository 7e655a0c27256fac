import type { TokenReport } from '../../diagnose/token/explain-token.js'
import { describeTime } from '../../diagnose/times.js'
import type { Claims } from '../../jwt/jwt.js'
import { type Cell, Terminal } from './terminal.js'

const TIMES = ['exp', 'nbf', 'iat', 'auth_time']

function rowsOf(members: Claims | null): Cell[][] {
  return Object.entries(members ?? {}).map(([name, value]) => {
    if (TIMES.includes(name) && typeof value === 'number') return [name, describeTime(new Date(value * 1000))]
    return [name, typeof value === 'string' ? value : JSON.stringify(value)]
  })
}

export function printTokenReport(report: TokenReport, request: string | undefined, undecided: boolean): void {
  const { valid, verified, access } = report
  const terminal = new Terminal()
  const mark = verified ? '' : ' (unverified)'
  terminal.section(`Header${mark}`, rowsOf(report.header))
  terminal.section(`Claims${mark}`, rowsOf(report.claims))
  terminal.section(
    'Checks',
    report.checks.map(({ name, ok, message }) => [
      ok ? ['green', 'pass'] : ['red', 'FAIL'],
      name,
      message.replace(/\n +/g, '; '),
    ]),
  )
  if (report.name !== null) {
    terminal.section('Caller', [
      ['name', report.name || '(empty)'],
      ['authorities', report.authorities.join(', ') || '(none)'],
    ])
  }
  if (access) {
    const rows: Cell[][] = [
      ['rule', access.rule ?? ''],
      ['missing', access.missing.join(', ')],
      ['answer', `${access.status}: ${access.reason.replace(/\n +/g, '; ')}`],
    ]
    terminal.section(
      `Request ${request ?? ''}`,
      rows.filter(([, value]) => value !== ''),
    )
  }
  terminal.hints(report.hints)

  const token = `The token ${valid ? 'is valid' : undecided ? 'could not be checked' : 'is refused'}`
  const verdict = access
    ? `${token}, and the request ${access.granted ? 'is granted' : `gets ${access.status}`}.`
    : `${token}.`
  terminal.paragraph(verdict, valid && access?.granted !== false ? 'green' : 'red')
}

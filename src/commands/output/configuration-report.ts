import type { ConfigurationReport } from '../../diagnose/validate-configuration.js'
import { isError } from '../../support/problem.js'
import { Terminal } from './terminal.js'

const count = (amount: number, noun: string): string => `${amount} ${noun}${amount === 1 ? '' : 's'}`

export function printConfigurationReport({ valid, profiles, properties, problems, beans }: ConfigurationReport): void {
  const terminal = new Terminal()
  terminal.section('Profiles', profiles.length > 0 ? [[profiles.join(', ')]] : [])
  terminal.section(
    'Settings',
    Object.entries(properties).map(([key, { value, origin }]) => [
      key,
      typeof value === 'string' && value !== '' ? value : JSON.stringify(value),
      ['dim', origin],
    ]),
  )
  terminal.section(
    'Beans',
    beans.map(({ name, source, reason }) => [name, source, ['dim', reason]]),
  )
  terminal.problems(problems)

  const errors = problems.filter(isError).length
  const tally = `${count(errors, 'error')}, ${count(problems.length - errors, 'warning')}`
  terminal.paragraph(`The configuration is ${valid ? 'valid' : 'not valid'}: ${tally}.`, valid ? 'green' : 'red')
}

import { IssuerError } from '../../issuer/issuer-error.js'
import { ConfigurationError, messageOf } from '../../support/errors.js'
import { describeProblem, isError, type Problem } from '../../support/problem.js'
import { redactTokens } from '../../support/redact.js'
import { printJson, Terminal } from './terminal.js'
import { withUsageAdvice } from './usage-advice.js'

export const EXIT = { fine: 0, wanting: 1, usage: 2, unreachable: 3 } as const

interface Options {
  readonly json: boolean
  /** The command's usual members, empty, so that a script finds them on failure too. */
  readonly shape?: object
  /** The names to suggest for an unknown command. */
  readonly commands?: readonly string[]
}

/** Prints why a command could not do its work, without a stack trace, and gives the exit code. */
export function reportFailure(error: unknown, { json, shape, commands }: Options): number {
  const problems = problemsOf(error, commands).map((problem) => ({
    ...problem,
    message: redactTokens(problem.message),
  }))
  if (json) printJson({ ...shape, problems })
  else {
    const lines = problems.map((problem) => `${isError(problem) ? 'error' : 'warning'}: ${describeProblem(problem)}`)
    new Terminal(process.stderr).paragraph(lines.join('\n'))
  }
  if (!(error instanceof IssuerError)) return EXIT.usage
  return error.unreachable ? EXIT.unreachable : EXIT.wanting
}

function problemsOf(error: unknown, commands: Options['commands']): readonly Problem[] {
  if (error instanceof ConfigurationError) return error.problems
  const message = withUsageAdvice(messageOf(error), commands)
  const advice = error instanceof IssuerError ? '\nRun rs-server check-issuer for the cause and the fix.' : ''
  return new ConfigurationError(message + advice).problems
}

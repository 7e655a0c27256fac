import { describeProblem, type Problem } from './problem.js'

/** The user's configuration, bean or command line is wrong. Shown without a stack trace; exit code 2. */
export class ConfigurationError extends Error {
  override readonly name = 'ConfigurationError'
  readonly code = 'ERR_CONFIGURATION'
  readonly problems: readonly Problem[]

  constructor(cause: string | readonly Problem[]) {
    super(typeof cause === 'string' ? cause : cause.map(describeProblem).join('\n'))
    this.problems = typeof cause === 'string' ? [{ severity: 'error', key: '', message: cause, origin: '' }] : cause
  }
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error))

/** The `code` of a system or library error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined
}

import type { Configuration } from '../config/load-configuration.js'
import { ConfigurationError } from '../support/errors.js'
import { describeProblem, isError, type Problem } from '../support/problem.js'

/** Gives a `ConfigurationError` that has no place yet the place of a setting. */
export function placeAt(configuration: Configuration, key: string, error: unknown): unknown {
  if (!(error instanceof ConfigurationError)) return error
  const origin = configuration.originOf(key) ?? ''
  return new ConfigurationError(
    error.problems.map((problem) =>
      problem.origin ? problem : { ...problem, key, origin, message: `${key}: ${problem.message}` },
    ),
  )
}

export function atSetting<T>(configuration: Configuration, key: string, compile: () => T): T {
  try {
    return compile()
  } catch (error) {
    throw placeAt(configuration, key, error)
  }
}

/** The problems of one run, each once, so that they can all be reported together. */
export class Findings {
  readonly #problems = new Map<string, Problem>()

  constructor(private readonly configuration: Configuration) {
    for (const problem of configuration.problems) this.add(problem)
  }

  get all(): readonly Problem[] {
    return [...this.#problems.values()]
  }

  get hasErrors(): boolean {
    return this.all.some(isError)
  }

  isSet(key: string): boolean {
    return this.configuration.originOf(key) !== undefined
  }

  error(key: string, message: string, origin = this.configuration.originOf(key) ?? ''): void {
    this.add({ severity: 'error', key, message, origin })
  }

  warn(key: string, message: string, origin = this.configuration.originOf(key) ?? ''): void {
    this.add({ severity: 'warning', key, message, origin })
  }

  /** Runs one step. If the configuration or a bean is at fault, that is noted and the run goes on. */
  async attempt<T>(step: () => T | PromiseLike<T>): Promise<T | undefined> {
    try {
      return await step()
    } catch (error) {
      if (!(error instanceof ConfigurationError)) throw error
      for (const problem of error.problems) this.add(problem)
      return undefined
    }
  }

  add(problem: Problem): void {
    this.#problems.set(describeProblem(problem), problem)
  }
}

import type { Configuration } from '../config/load-configuration.js'
import { ProblemList } from '../config/problem-list.js'
import { ConfigurationError } from '../support/errors.js'
import { isError } from '../support/problem.js'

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

/** The configuration's problems and those of the beans. One about a setting gets that setting's place. */
export class Findings extends ProblemList {
  constructor(private readonly configuration: Configuration) {
    super()
    for (const problem of configuration.problems) this.add(problem)
  }

  get hasErrors(): boolean {
    return this.all.some(isError)
  }

  isSet(key: string): boolean {
    return this.configuration.originOf(key) !== undefined
  }

  override error(key: string, message: string, origin = this.configuration.originOf(key) ?? ''): void {
    super.error(key, message, origin)
  }

  override warn(key: string, message: string, origin = this.configuration.originOf(key) ?? ''): void {
    super.warn(key, message, origin)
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
}

/** Something wrong with the configuration or a bean. An error stops start-up; a warning does not. */
export interface Problem {
  readonly severity: 'error' | 'warning'
  /** The canonical key or the bean's name; empty when the problem is with a whole file. */
  readonly key: string
  /** What is wrong and what to do, readable without `key`. */
  readonly message: string
  /** A file and line, a variable or a flag; empty when there is no one place. */
  readonly origin: string
}

export const isError = (problem: Problem): boolean => problem.severity === 'error'

export const describeProblem = ({ origin, message }: Problem): string => (origin ? `${origin}  ${message}` : message)

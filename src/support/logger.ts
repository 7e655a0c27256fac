interface LogMethod {
  (message: string): void
  (fields: object, message?: string): void
}

/** The part of pino's interface that rs-server and its beans rely on. */
export interface Logger {
  readonly debug: LogMethod
  readonly info: LogMethod
  readonly warn: LogMethod
  readonly error: LogMethod
}

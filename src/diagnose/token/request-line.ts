import { ConfigurationError } from '../../support/errors.js'

export interface Request {
  readonly method: string
  readonly target: string
}

const REQUEST_LINE = /^\s*(?:([a-z-]+)\s+)?((?:\/|https?:\/\/)\S*)(?:\s+HTTP\/[\d.]+)?\s*$/i

/** `GET /message/1`. Letters beyond ASCII are encoded, as a client would. */
export function parseRequest(text: string): Request {
  const [, method = 'GET', target] = REQUEST_LINE.exec(text) ?? []
  if (target === undefined)
    throw new ConfigurationError("--request takes a method and a path, such as 'GET /message/1'.")
  return { method: method.toUpperCase(), target: target.replace(/[^!-~]+/g, encodeURIComponent) }
}

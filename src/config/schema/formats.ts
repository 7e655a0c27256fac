import { isIP } from 'node:net'
import { parseDuration } from '../../support/duration.js'
import { parseHttpUrl } from '../../support/urls.js'
import { uniform } from '../properties/property-name.js'

/** How the text of a setting becomes its value. */
export interface Format<T> {
  /** Completes "must be …". It also names the format, so no two formats share one. */
  readonly expected: string
  /** What a YAML file may hold for it besides a string. */
  readonly type?: 'integer' | 'boolean'
  readonly choices?: readonly string[]
  /** Whether blank text is a value. Otherwise it counts as unset. */
  readonly keepsBlank?: boolean
  /** Undefined when the text is not valid. */
  readonly parse: (text: string) => T | undefined
}

const LONGEST_TIMER = 2 ** 31 - 1

function matching(expected: string, pattern: RegExp): Format<string> {
  return { expected, parse: (value) => pattern.exec(value.trim())?.[0] }
}

export const text: Format<string> = { expected: 'text', parse: (value) => value }

export const exactText: Format<string> = {
  expected: 'text, which may be empty',
  keepsBlank: true,
  parse: (value) => value,
}

export const boolean: Format<boolean> = {
  expected: 'true or false',
  type: 'boolean',
  parse(value) {
    if (/^(?:true|on|yes|1)$/i.test(value.trim())) return true
    return /^(?:false|off|no|0)$/i.test(value.trim()) ? false : undefined
  },
}

export function integer(min: number, max: number): Format<number> {
  return {
    expected: `a whole number from ${min} to ${max}`,
    type: 'integer',
    parse(value) {
      const number = /^(?:[-+]?\d+|0x[\da-f]+)$/i.test(value.trim()) ? Number(value) : NaN
      return number >= min && number <= max ? number : undefined
    },
  }
}

function durationFrom(min: number, expected: string): Format<number> {
  return {
    expected,
    type: 'integer',
    parse(value) {
      const milliseconds = parseDuration(value.trim()) ?? NaN
      return milliseconds >= min && milliseconds <= LONGEST_TIMER ? Math.round(milliseconds) : undefined
    },
  }
}

export const duration = durationFrom(0, 'a duration from 0 to 24d, such as 30s')
export const timeout = durationFrom(1, 'a duration from 1ms to 24d, such as 30s')

/** To Spring's servers, 0 and -1 mean no timeout; the longest timer stands in for that. */
export const serverTimeout: Format<number> = {
  expected: 'a duration up to 24d, such as 30s, or -1 for none',
  type: 'integer',
  parse: (value) => (/^(?:0|-1)(?:ms|s)?$/.test(value.trim()) ? LONGEST_TIMER : timeout.parse(value)),
}

export const seconds: Format<number> = {
  expected: 'a number of seconds, or a duration such as 30m',
  type: 'integer',
  parse(value) {
    const milliseconds = parseDuration(value.trim().replace(/^\d+$/, '$&s')) ?? NaN
    return milliseconds >= 0 && milliseconds <= Number.MAX_SAFE_INTEGER ? Math.floor(milliseconds / 1000) : undefined
  },
}

export const dataSize: Format<number> = {
  expected: 'a size from 1B to 1GB, such as 32KB',
  type: 'integer',
  parse(value) {
    const [, amount, unit = 'B'] = /^\+?(\d+)\s*([KMGT]?B)?$/.exec(value.trim()) ?? []
    const bytes = Number(amount) * 1024 ** ['B', 'KB', 'MB', 'GB', 'TB'].indexOf(unit)
    return bytes >= 1 && bytes <= 2 ** 30 ? bytes : undefined
  },
}

/** In any letter case and with any punctuation, as Spring reads an enum. */
export function oneOf<const T extends string>(...choices: T[]): Format<T> {
  return {
    expected: `one of ${choices.join(', ')}`,
    choices,
    parse: (value) => choices.find((choice) => uniform(choice) === uniform(value)),
  }
}

/** A key of Spring's of which rs-server can honour one value. */
export function only<const T extends string>(choice: T, reason: string): Format<T> {
  return { ...oneOf(choice), expected: `${choice} (${reason})` }
}

export function exactlyOneOf<T extends string>(choices: readonly T[]): Format<T> {
  return {
    expected: `exactly one of ${choices.join(', ')}`,
    choices,
    parse: (value) => choices.find((choice) => choice === value.trim()),
  }
}

export const httpUrl: Format<string> = {
  expected: 'an http or https URL',
  parse: (value) => (isHttpUrl(value) ? value.trim() : undefined),
}

/** A URL parser also takes `http:host` and drops line breaks, which would hide a typing mistake. */
export const isHttpUrl = (value: string): boolean => /^https?:\/\/\S+$/i.test(value.trim()) && !!parseHttpUrl(value)

export const upstreamUrl: Format<string> = {
  expected: 'an http or https URL without credentials, query or fragment',
  parse: (value) => (/[?#]|\/\/[^/]*@/.test(value) ? undefined : httpUrl.parse(value)),
}

export const basePath: Format<string> = {
  expected: 'a path such as /api',
  keepsBlank: true,
  parse(value) {
    const segments = value.trim().split('/').filter(Boolean)
    const plain = segments.every((segment) => /^[^\s?#;\\*{}]+$/.test(segment) && !/^\.\.?$/.test(segment))
    return plain ? segments.map((segment) => `/${segment}`).join('') : undefined
  },
}

export const absolutePath = matching('a path that starts with /', /^\/[^\s?#]*$/)

export const headerName = matching('an HTTP header name', /^[\w!#$%&'*+.^`|~-]+$/)

export const addressRange: Format<string> = {
  expected: 'an IP address or a CIDR range, such as 10.0.0.0/8',
  parse(value) {
    const [range, address = '', bits = '0'] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(value.trim()) ?? []
    const version = isIP(address)
    return version !== 0 && Number(bits) <= (version === 4 ? 32 : 128) ? range : undefined
  },
}

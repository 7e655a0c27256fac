import convict from 'convict'
import type { Format } from './formats.js'

/** One entry of the schema. `T` is the type of its bound value. */
export interface Setting<T = unknown> {
  readonly doc: string
  readonly shape: 'value' | 'list' | 'map' | 'entries'
  readonly format?: Format<unknown>
  /** As a user would write it. */
  readonly default?: string
  readonly sensitive?: boolean
  /** What the keys of a map are. */
  readonly keys?: 'claim' | 'header'
  /** The keys of each entry. */
  readonly entry?: Block
  /** Never set: it only carries the type. */
  readonly bound?: T
}

export type Keys = Readonly<Record<string, Setting>>

/** The bound values of one block, and the means to report on them. */
export interface Section<K extends Keys> {
  readonly prefix: string
  get<Name extends keyof K & string>(name: Name): K[Name] extends Setting<infer T> ? T : never
  /** True even when the value is blank or bad. */
  isSet(name: keyof K & string): boolean
  /** Whether it is set to something that was refused, which then needs no second complaint. */
  isBad(name: keyof K & string): boolean
  keyOf(name: keyof K & string): string
  /** The message goes on from the key's name. */
  error(name: keyof K & string, message: string): void
  warn(name: keyof K & string, message: string): void
}

export type SectionOf<B> = B extends Block<infer K> ? Section<K> : never

/** Keys under one prefix. Their convict schema gives the defaults and converts text to values. */
export class Block<K extends Keys = Keys> {
  #config?: convict.Config<Record<string, unknown>>

  constructor(
    readonly prefix: string,
    readonly keys: K,
  ) {}

  /** Undefined when the text does not fit the key's format. */
  convert(name: string, text: string): unknown {
    this.#config ??= convict<Record<string, unknown>>(this.#schema(), { args: [], env: {} })
    return this.#config.set(convictName(name), text).get(convictName(name))
  }

  #schema(): convict.Schema<Record<string, unknown>> {
    const entries = Object.entries(this.keys).map(([name, { doc, format, sensitive, default: fallback = null }]) => [
      convictName(name),
      { doc, sensitive, default: fallback, nullable: true, format: format ? register(format) : Array },
    ])
    return Object.fromEntries(entries) as convict.Schema<Record<string, unknown>>
  }
}

// To convict a dot means nesting, and a nested key may not be called `default`, as some of Spring's are.
const convictName = (name: string): string => `/${name.replaceAll('.', '/')}`

function register({ expected, parse }: Format<unknown>): string {
  const name = `rs-server: ${expected}`
  const validate = (converted: unknown): void => {
    if (converted === undefined) throw new Error(`must be ${expected}`)
  }
  convict.addFormat({ name, validate, coerce: parse })
  return name
}

export function value<T>(format: Format<T>, doc: string): Setting<T | undefined>
export function value<T>(format: Format<T>, doc: string, fallback: string): Setting<T>
export function value<T>(format: Format<T>, doc: string, fallback?: string): Setting<T> {
  return { shape: 'value', format, doc, default: fallback }
}

export function secret<T>(format: Format<T>, doc: string): Setting<T | undefined> {
  return { shape: 'value', format, doc, sensitive: true }
}

export function list<T>(format: Format<T>, doc: string, fallback?: string): Setting<readonly T[]> {
  return { shape: 'list', format, doc, default: fallback }
}

export function map<T>(keys: 'claim' | 'header', format: Format<T>, doc: string): Setting<ReadonlyMap<string, T>> {
  return { shape: 'map', keys, format, doc }
}

export function entries<K extends Keys>(entry: Block<K>, doc: string): Setting<readonly Section<K>[]> {
  return { shape: 'entries', entry, doc }
}

import type { Context } from 'koa'
import type { Authentication } from '../jwt/authentication.js'
import type { Rule } from './chain-definition.js'
import type { FilterChain } from './filter-chain.js'
import type { Target } from './firewall.js'
import type { Refusal } from './refusal.js'

/** What the chain leaves in `ctx.state`. */
export interface SecurityState {
  /** Undefined on a public path that is called without a token. */
  authentication?: Authentication
}

/** One request's way through the chain, from the firewall on. */
export interface Passage {
  readonly ctx: Context
  readonly method: string
  readonly target: Target
  /** Whether what comes after us may ignore letter case or a trailing slash, so that every reading must be granted. */
  loose: boolean
  chain: FilterChain | undefined
  token: string | undefined
  /** What a decoder, converter or manager threw. */
  error: unknown
  /** The rule that denied the request, or else the one that granted it. */
  rule: Rule | undefined
}

const PASSAGE = Symbol('passage')
const REFUSAL = Symbol('refusal')

interface Marked {
  [PASSAGE]?: Passage
  [REFUSAL]?: Refusal
}

export function beginPassage(ctx: Context, target: Target): Passage {
  const passage = {
    ctx,
    method: ctx.req.method ?? '',
    target,
    loose: false,
    chain: undefined,
    token: undefined,
    error: undefined,
    rule: undefined,
  }
  return ((ctx as Marked)[PASSAGE] = passage)
}

export const passageOf = (ctx: object): Passage | undefined => (ctx as Marked)[PASSAGE]

export const refusalOf = (ctx: Context): Refusal | undefined => (ctx as Marked)[REFUSAL]

export function markRefused(ctx: Context, refusal: Refusal): void {
  ;(ctx as Marked)[REFUSAL] = refusal
}

export const stateOf = (ctx: { readonly state: SecurityState }): SecurityState => ctx.state

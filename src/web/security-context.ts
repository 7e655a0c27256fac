import { AsyncLocalStorage } from 'node:async_hooks'
import type { Awaitable } from '../support/awaitable.js'
import type { Passage } from './passage.js'
import { INSUFFICIENT_SCOPE, NO_TOKEN } from './refusal.js'

// Created by the first guarded function: tracking a request across awaits slows every promise in the process.
let storage: AsyncLocalStorage<Passage> | undefined

export function enableSecurityContext(): void {
  storage ??= new AsyncLocalStorage()
}

export const hasSecurityContext = (): boolean => storage !== undefined

export const currentPassage = (): Passage | undefined => storage?.getStore()

/** A guarded function refused its caller. It has the fields by which an app's own error handler finds the answer. */
export class AccessDeniedError extends Error {
  override readonly name = 'AccessDeniedError'
  readonly code = 'ERR_ACCESS_DENIED'
  readonly status: number
  readonly headers: Readonly<Record<string, string>>

  constructor(
    readonly reason: string,
    authenticated: boolean,
  ) {
    super('Access Denied')
    const { status, challenge } = authenticated ? INSUFFICIENT_SCOPE : NO_TOKEN
    this.status = status
    this.headers = { 'WWW-Authenticate': challenge }
  }
}

/** Runs the rest of a request where guarded functions can see its caller, and answers for them when they refuse. */
export async function withSecurityContext(passage: Passage, rest: () => Awaitable<unknown>): Promise<unknown> {
  try {
    return await storage?.run(passage, rest)
  } catch (error) {
    if (!(error instanceof AccessDeniedError) || !passage.chain || passage.ctx.headerSent) throw error
    return passage.chain.refuser.deny(passage.ctx, error.reason)
  }
}

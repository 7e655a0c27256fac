import { types } from 'node:util'
import type { Next } from 'koa'
import type { Requirement } from '../access/authorization-manager.js'
import { compileExpression } from '../access/expression.js'
import { ConfigurationError } from '../support/errors.js'
import { isRecord } from '../support/records.js'
import { passageOf, stateOf } from './passage.js'
import { AccessDeniedError, currentPassage, enableSecurityContext } from './security-context.js'

type Callable = (...args: never[]) => unknown

/** Route middleware, and a decorator for methods. */
export interface Guard {
  <Method extends Callable>(method: Method, context: ClassMethodDecoratorContext): Method
  (prototype: object, name: string | symbol, descriptor: PropertyDescriptor): void
  (ctx: { readonly state: object }, next: Next): unknown
}

const ARGUMENT = /^[pa](\d+)$/
const requirements = new WeakMap<object, Requirement>()

export const requirementOf = (middleware: object): Requirement | undefined => requirements.get(middleware)

export const describeGuard = ({ description }: Requirement): string => `preAuthorize("${description}")`

/**
 * Spring's `@PreAuthorize`. On a route, `#id` is a route parameter. On a function or a method, `#p0` is the first
 * argument, and the caller is whoever made the request during which it runs.
 *
 * @example router.get('/messages', preAuthorize("hasAuthority('SCOPE_messages')"), listMessages)
 * @example const inbox = preAuthorize('#p0 == authentication.name', (owner: string) => messagesOf(owner))
 */
export function preAuthorize(expression: string): Guard
export function preAuthorize<Target extends Callable>(expression: string, target: Target): Target
export function preAuthorize(expression: string, ...targets: unknown[]): unknown {
  const requirement = compileExpression(expression)
  if (targets.length > 0) return guardFunction(requirement, targets[0])

  const guard = (first: object, second: unknown, descriptor?: PropertyDescriptor): unknown => {
    if (typeof second === 'function') return guardRoute(requirement, first, second as Next)
    // The standard form of a decorator, then TypeScript's experimental one.
    if (isRecord(second) && second.kind === 'method') return guardFunction(requirement, first)
    // jiti's stand-in for decorator metadata hands on the prototype where the descriptor belongs.
    const method = descriptor === first ? Object.getOwnPropertyDescriptor(first, second as string) : descriptor
    return { ...method, value: guardFunction(requirement, method?.value) }
  }
  requirements.set(guard, requirement)
  return guard
}

function guardRoute(requirement: Requirement, routed: object, next: Next): unknown {
  const { ctx, chain } = passageOf(routed) ?? {}
  if (!ctx || !chain) throw new Error('preAuthorize ran before the security middleware. Mount that first.')
  const variables = isRecord(ctx.params) ? ctx.params : {}
  if (requirement(stateOf(ctx).authentication, { variables })) return next()
  return chain.refuser.deny(ctx, `${describeGuard(requirement)} denies the request`)
}

function guardFunction(requirement: Requirement, target: unknown): Callable {
  const guard = describeGuard(requirement)
  if (typeof target !== 'function') {
    throw new ConfigurationError(`${guard} goes on a route or a method. For a function: preAuthorize(expression, fn).`)
  }
  const positions = requirement.variableNames.map((name): [string, number] => {
    if (ARGUMENT.test(name)) return [name, Number(name.slice(1))]
    throw new ConfigurationError(
      `${guard} reads #${name}. A function's arguments have no names: use #p0, #p1 and so on.`,
    )
  })
  enableSecurityContext()

  function guarded(this: unknown, ...args: unknown[]): unknown {
    const passage = currentPassage()
    if (!passage) throw new Error(`${guard} was called outside a request, or was first set up during one`)
    const { authentication } = stateOf(passage.ctx)
    const variables = Object.fromEntries(positions.map(([name, position]) => [name, args[position]]))
    if (requirement(authentication, { variables })) return Reflect.apply(target as Callable, this, args)
    throw new AccessDeniedError(`${guard} denies the call`, authentication !== undefined)
  }
  if (!types.isAsyncFunction(target) || types.isGeneratorFunction(target)) return guarded
  return async function (this: unknown, ...args: unknown[]) {
    return await guarded.apply(this, args)
  }
}

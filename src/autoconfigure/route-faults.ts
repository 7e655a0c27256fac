import type { Layer } from '@koa/router'
import type { Problem } from '../support/problem.js'
import { describeGuard, requirementOf } from '../web/pre-authorize.js'
import { answers, guardsOf } from './routes.js'

type Fault = Pick<Problem, 'severity' | 'message'>

const nameOf = ({ opts, path }: Layer): string => (opts.pathAsRegExp ? 'the router' : `the route ${String(path)}`)

/** What would keep a guard from guarding, or a route from matching. */
export function routeFaults(layers: readonly Layer[]): Fault[] {
  const lastToAnswer = layers.findLastIndex(answers)
  return layers.flatMap((layer, position) => [
    ...missingParameters(layer),
    ...trailingGuard(layer, position < lastToAnswer),
    ...bracedParameter(layer),
  ])
}

function missingParameters(layer: Layer): Fault[] {
  if (layer.methods.length === 0) return []
  return guardsOf(layer).flatMap((guard) =>
    guard.variableNames
      .filter((name) => !layer.paramNames.some((parameter) => parameter.name === name))
      .map((name): Fault => ({
        severity: 'error',
        message: `${describeGuard(guard)} reads #${name}, but ${nameOf(layer)} has no :${name}.`,
      })),
  )
}

/** A guard may end a layer only when that layer is there to guard the routes after it. */
function trailingGuard(layer: Layer, hasRouteAfter: boolean): Fault[] {
  const last = layer.stack.at(-1)
  const guard = last && requirementOf(last)
  if (!guard || (hasRouteAfter && !answers(layer))) return []
  const message = `${describeGuard(guard)} comes after the handlers of ${nameOf(layer)}, so it guards nothing. Put it before them.`
  return [{ severity: 'error', message }]
}

function bracedParameter(layer: Layer): Fault[] {
  if (!/\/\{\w+\}/.test(String(layer.path))) return []
  return [{ severity: 'warning', message: `In ${nameOf(layer)}, {…} is optional text. For a parameter, write :name.` }]
}

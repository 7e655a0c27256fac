import { messageOf } from './errors.js'
import { OWN_CODE } from './own-code.js'

/** An error's message, and the first place in its stack that is in the user's own code. */
export function describeFault(error: unknown): string {
  const frames = error instanceof Error ? (error.stack?.match(/(?<=^ +)at .*:\d+:\d+\)?$/gm) ?? []) : []
  const place = frames.find((frame) => !frame.includes(OWN_CODE.pathname) && !/node_modules|\bnode:/.test(frame))
  return messageOf(error) + (place ? ` (${place})` : '')
}

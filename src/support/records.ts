export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

export const isList = (value: unknown): value is readonly unknown[] => Array.isArray(value)

export function isStringList(value: unknown): value is readonly string[] {
  return isList(value) && value.every((item) => typeof item === 'string')
}

/** Reads own members only, so that a name such as `constructor` finds nothing inherited. */
export function member(value: unknown, name: string): unknown {
  return isRecord(value) && Object.hasOwn(value, name) ? value[name] : undefined
}

export function parseJsonObject(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text)
    return isRecord(value) ? value : undefined
  } catch {
    return undefined
  }
}

export const hasMethod = (value: unknown, name: string): boolean => isRecord(value) && typeof value[name] === 'function'

/** A JSON number past 2^53 has lost digits, and could stand for another user's id. */
export function isExactNumber(value: unknown): value is number {
  return typeof value === 'number' && Math.abs(value) <= Number.MAX_SAFE_INTEGER
}

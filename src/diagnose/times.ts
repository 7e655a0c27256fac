import { formatInstant } from '../jwt/validators/timestamps.js'

const UNITS: readonly (readonly [name: string, milliseconds: number])[] = [
  ['year', 31_557_600_000],
  ['day', 86_400_000],
  ['hour', 3_600_000],
  ['minute', 60_000],
]

/** `12 minutes`, whichever way the span points. */
export function describeSpan(span: number): string {
  const [name, size] = UNITS.find(([, milliseconds]) => Math.abs(span) >= milliseconds) ?? ['second', 1000]
  const count = Math.round(Math.abs(span) / size)
  return `${count} ${name}${count === 1 ? '' : 's'}`
}

/** `2026-01-01T00:00:00Z (12 minutes ago)` */
export function describeTime(date: Date): string {
  const time = date.getTime()
  if (Number.isNaN(time)) return 'a time beyond any calendar'
  const span = time - Date.now()
  return `${formatInstant(time)} (${span > 0 ? `in ${describeSpan(span)}` : `${describeSpan(span)} ago`})`
}

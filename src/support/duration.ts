const UNITS = { ns: 1e-6, us: 1e-3, ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 }
const SIMPLE = /^([+-]?\d+)(ns|us|ms|s|m|h|d)?$/i
const ISO =
  /^([+-]?)P(?!$)(?:([+-]?\d+)D)?(?:T(?!$)(?:([+-]?\d+)H)?(?:([+-]?\d+)M)?(?:([+-]?\d+(?:[.,]\d{0,9})?)S)?)?$/i

/** Milliseconds for a duration as Spring writes it (`500`, `60s`, `PT1M30S`), or undefined for any other text. */
export function parseDuration(text: string): number | undefined {
  const simple = SIMPLE.exec(text)
  if (simple) return Number(simple[1]) * UNITS[(simple[2]?.toLowerCase() ?? 'ms') as keyof typeof UNITS]

  const iso = ISO.exec(text)
  if (!iso) return undefined
  const [, sign, days = '0', hours = '0', minutes = '0', seconds = '0'] = iso
  const total =
    Number(days) * UNITS.d +
    Number(hours) * UNITS.h +
    Number(minutes) * UNITS.m +
    Number(seconds.replace(',', '.')) * UNITS.s
  return sign === '-' ? -total : total
}

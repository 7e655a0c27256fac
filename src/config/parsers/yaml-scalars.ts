// YAML 1.1 as SnakeYAML reads it for Spring: dates and `y` stay text, and long integers keep their digits.
const NULL = /^(?:~|null|Null|NULL)$/
const TRUE = /^(?:yes|Yes|YES|true|True|TRUE|on|On|ON)$/
const FALSE = /^(?:no|No|NO|false|False|FALSE|off|Off|OFF)$/
const INTEGER = /^[-+]?(?:0b_*[01][01_]*|0_*[0-7][0-7_]*|0|0x_*[\da-fA-F][\da-fA-F_]*|[1-9][\d_]*(?::[0-5]?\d)*)$/
const FLOAT = /^[-+]?(?:(?:\d[\d_]*\.[\d_]*|\._*\d[\d_]*)(?:[eE][-+]?\d+)?|\d[\d_]*[eE][-+]?\d+)$/
const LONGEST_NUMBER = 1024

/** The text that Spring binds for an unquoted scalar that is not a string; undefined for one that is. */
export function typedScalar(text: string): string | undefined {
  if (NULL.test(text)) return ''
  if (TRUE.test(text)) return 'true'
  if (FALSE.test(text)) return 'false'
  if (/^[-+]?\.(?:inf|Inf|INF)$/.test(text)) return text.startsWith('-') ? '-Infinity' : 'Infinity'
  if (/^\.(?:nan|NaN|NAN)$/.test(text)) return 'NaN'
  if (text.length > LONGEST_NUMBER) return undefined
  if (INTEGER.test(text)) return String(integerOf(text.replace(/[-+_]/g, '')) * (text.startsWith('-') ? -1n : 1n))
  return FLOAT.test(text) ? asJavaPrints(Number(text.replaceAll('_', ''))) : undefined
}

function integerOf(digits: string): bigint {
  if (/^0\d/.test(digits)) return BigInt(`0o${digits}`)
  return digits.split(':').reduce((total, part) => total * 60n + BigInt(part), 0n)
}

function asJavaPrints(value: number): string {
  if (!Number.isFinite(value)) return String(value)
  const size = Math.abs(value)
  const plain = size === 0 || (size >= 1e-3 && size < 1e7)
  const [digits = '', exponent] = (plain ? String(value) : value.toExponential()).split('e')
  return `${digits}${digits.includes('.') ? '' : '.0'}${exponent === undefined ? '' : `E${Number(exponent)}`}`
}

const RANGE = /^random\.(?:int|long)[^\w-](?:(-?\d{1,19}),\s*)?(-?\d{1,19})\D$/

/** Spring's `random.*` properties. The upper bound of a range is exclusive. */
export function randomValue(name: string): string | undefined {
  if (!name.startsWith('random.')) return undefined
  if (name === 'random.uuid') return crypto.randomUUID()

  const hex = Buffer.from(crypto.getRandomValues(new Uint8Array(16))).toString('hex')
  const bits = BigInt(`0x${hex}`)
  if (name === 'random.int') return String(BigInt.asIntN(32, bits))
  if (name === 'random.long') return String(BigInt.asIntN(64, bits))
  if (!/^random\.(?:int|long)/.test(name)) return hex

  const [, from = '0', to = '0'] = RANGE.exec(name) ?? []
  const size = BigInt(to) - BigInt(from)
  return size > 0n ? String(BigInt(from) + (bits % size)) : undefined
}

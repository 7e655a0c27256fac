/** Maps the values of an object, `limit` at a time. */
export async function mapConcurrently(object, limit, transform) {
  const results = Object.fromEntries(Object.keys(object).map((key) => [key, undefined]))
  const waiting = Object.entries(object).values()
  const work = async () => {
    for (const [key, value] of waiting) results[key] = await transform(value)
  }
  await Promise.all(Array.from({ length: limit }, work))
  return results
}

import type { PublishedKey } from '../../issuer/published-key.js'
import { type JwsAlgorithm, SIGNATURE_ALGORITHMS } from '../../jwt/algorithms.js'
import { fits } from '../../jwt/key-source.js'

export interface KeyRow {
  readonly kid: string | null
  readonly kty: string | null
  readonly alg: string | null
  readonly usable: boolean
  readonly reason: string
}

/** The algorithm that a key is most likely used with. */
export const likelyAlgorithm = (key: PublishedKey): JwsAlgorithm | undefined =>
  SIGNATURE_ALGORITHMS.find((algorithm) => fits(key, algorithm))

/** Judged by the same test that picks a token's key. */
export function describeKey(published: PublishedKey, trusted: readonly JwsAlgorithm[]): KeyRow {
  const { kid = null, kty = null, alg = null } = published
  const algorithms = trusted.filter((algorithm) => fits(published, algorithm))
  const usable = algorithms.length > 0
  return { kid, kty, alg, usable, reason: usable ? `verifies ${algorithms.join(', ')}` : whyUnusable(published) }
}

function whyUnusable(published: PublishedKey): string {
  if ('skipped' in published.key) return published.key.skipped
  const algorithm = likelyAlgorithm(published)
  return algorithm
    ? `it is for ${algorithm}, which is not in jws-algorithms`
    : 'its alg is no signature algorithm for such a key'
}

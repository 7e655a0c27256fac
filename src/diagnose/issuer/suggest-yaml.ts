import type { PublishedKey } from '../../issuer/published-key.js'
import { printable } from '../../support/printable.js'
import { withoutCredentials } from '../../support/urls.js'
import { likelyAlgorithm } from './key-table.js'

/** An issuer's text stays one value: it can add neither a key nor a placeholder to the file it is pasted into. */
function scalar(text: string): string {
  const plain = withoutCredentials(text)
  return /^https?:\/\/[\w.:/~-]*[\w/]$/.test(plain) ? plain : printable(JSON.stringify(plain.replaceAll('${', '\\${')))
}

export function suggestYaml(
  { issuer, jwkSetUri }: { readonly issuer?: string; readonly jwkSetUri?: string },
  keys: readonly PublishedKey[],
): string {
  const algorithms = [...new Set(keys.flatMap((key) => likelyAlgorithm(key) ?? []))]
  const lines = [
    issuer === undefined ? '# issuer-uri: <the iss of a token>' : `issuer-uri: ${scalar(issuer)}`,
    ...(jwkSetUri === undefined ? [] : [`jwk-set-uri: ${scalar(jwkSetUri)}`]),
    ...(algorithms.some((name) => name !== 'RS256') ? [`jws-algorithms: [${algorithms.join(', ')}]`] : []),
    '# audiences: [<the aud of tokens for this API>]',
  ]
  const parents = ['spring', 'security', 'oauth2', 'resourceserver', 'jwt'].map(
    (name, depth) => `${'  '.repeat(depth)}${name}:`,
  )
  return [...parents, ...lines.map((line) => '  '.repeat(parents.length) + line)].join('\n')
}

import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import type { SigningKey } from './signing-key.js'

export interface LocalIssuer {
  readonly url: string
  readonly jwkSetUri: string
  close(): Promise<void>
}

/** Discovery and a JWK Set, on loopback only. It has no token endpoint: only who can read the key can mint. */
export async function startLocalIssuer(keys: () => readonly SigningKey[], port = 0): Promise<LocalIssuer> {
  const server = createServer()
  await once(server.listen({ port, host: '127.0.0.1', exclusive: true }), 'listening')
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
  const jwkSetUri = `${url}/jwks`
  const documents = new Map<string | undefined, () => object>([
    ['/.well-known/openid-configuration', () => ({ issuer: url, jwks_uri: jwkSetUri })],
    ['/jwks', () => ({ keys: keys().map(({ jwk }) => jwk) })],
  ])
  server.on('request', (request, response) => {
    const document = documents.get(request.url)?.()
    response.writeHead(document ? 200 : 404, { 'Content-Type': 'application/json' }).end(JSON.stringify(document ?? {}))
  })
  return {
    url,
    jwkSetUri,
    close: () => new Promise((resolve) => server.close(() => resolve()).closeAllConnections()),
  }
}

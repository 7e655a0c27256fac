import { send, serve } from './http.js'
import { createKey } from './issuer.js'

export const CLIENT = { id: 'api client', secret: 'a secret: with & odd + signs' }

/** An independent issuer. Its tokens for `urn:jwt` are JWTs, and those for no resource are opaque. */
export async function startOidcProvider() {
  const { default: Provider } = await import('oidc-provider')
  const server = await serve((request, response) => callback(request, response))
  const callback = new Provider(server.url, {
    clients: [
      {
        client_id: CLIENT.id,
        client_secret: CLIENT.secret,
        grant_types: ['client_credentials'],
        redirect_uris: [],
        response_types: [],
      },
    ],
    scopes: ['read', 'write'],
    jwks: { keys: [createKey('provider').privateKey.export({ format: 'jwk' })] },
    ttl: { ClientCredentials: 600 },
    features: {
      clientCredentials: { enabled: true },
      introspection: { enabled: true, allowedPolicy: () => true },
      revocation: { enabled: true, allowedPolicy: () => true },
      devInteractions: { enabled: false },
      resourceIndicators: {
        enabled: true,
        getResourceServerInfo: () => ({ scope: 'read write', audience: 'messaging', accessTokenFormat: 'jwt' }),
      },
    },
  }).callback()

  const credentials = [CLIENT.id, CLIENT.secret].map(encodeURIComponent).join(':')
  const post = (path, form) =>
    send(server.url + path, {
      method: 'POST',
      headers: { authorization: `Basic ${btoa(credentials)}`, 'content-type': 'application/x-www-form-urlencoded' },
      body: new URLSearchParams(form).toString(),
    })
  return {
    ...server,
    requestToken: (form) => post('/token', { grant_type: 'client_credentials', scope: 'read', ...form }),
    revoke: (token) => post('/token/revocation', { token }),
  }
}

// Keys and tokens are made with node:crypto, so that jose is checked against something other than itself.
import { constants, createHmac, sign } from 'node:crypto'
import { serve } from './http.js'
import { keyPair } from './key-pairs.js'

const CURVES = { ES256: 'P-256', ES384: 'P-384', ES512: 'P-521' }

/** A key pair. The same `kid` and kind give the same pair again, because RSA keys are slow to make. */
export function createKey(kid = 'k1', alg = 'RS256', { bits = 2048 } = {}) {
  const type = alg.startsWith('Ed') ? 'ed25519' : alg in CURVES ? 'ec' : 'rsa'
  const pair = keyPair(kid, type, { modulusLength: bits, namedCurve: CURVES[alg] })
  return { ...pair, kid, alg, jwk: { ...pair.publicKey.export({ format: 'jwk' }), kid } }
}

/** A file for a project, to spare it the making of a development key. */
export const storedDevelopmentKey = (name = 'development') => ({
  '.rs-server/dev-key.pem': createKey(name).privateKey.export({ type: 'pkcs8', format: 'pem' }),
})

export const now = () => Math.floor(Date.now() / 1000)

/** Base64url of an object as JSON, or of a string as it is. */
export const encode = (part) =>
  Buffer.from(typeof part === 'string' ? part : JSON.stringify(part)).toString('base64url')

/** Signs exactly the given claims. `key` is from `createKey`, or `{ alg, secret }`. */
export function signToken(key, claims, header = {}) {
  const head = typeof header === 'string' ? header : { alg: key.alg, kid: key.kid, ...header }
  const input = `${encode(head)}.${encode(claims)}`
  const hash = key.alg.startsWith('Ed') ? null : `sha${key.alg.slice(2)}`
  const pss = { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_DIGEST }
  const options = { key: key.privateKey, dsaEncoding: 'ieee-p1363', ...(key.alg.startsWith('PS') && pss) }
  const signature = key.secret
    ? createHmac(hash, key.secret).update(input).digest()
    : sign(hash, Buffer.from(input), options)
  return `${input}.${signature.toString('base64url')}`
}

export function answerJson(response, body, status = 200) {
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body))
}

/**
 * An issuer on loopback whose every part a test may change: `keys` (from `createKey`, or raw entries), `metadata`,
 * `metadataPath`, and `intercept(request, response)`, which returns true when it has dealt with a request.
 */
export async function startIssuer({ path = '', keys = [createKey()], tls, port } = {}) {
  const server = await serve(
    (request, response) => {
      issuer.requests.push(request.url)
      if (issuer.intercept?.(request, response)) return
      if (request.url === issuer.metadataPath) answerJson(response, issuer.metadata)
      else if (request.url === '/jwks') answerJson(response, { keys: issuer.keys.map((key) => key?.jwk ?? key) })
      else answerJson(response, {}, 404)
    },
    { tls, port },
  )
  const url = server.url + path
  const issuer = {
    url,
    origin: server.url,
    port: server.port,
    jwkSetUri: `${server.url}/jwks`,
    keys,
    metadata: { issuer: url, jwks_uri: `${server.url}/jwks` },
    metadataPath: `${path.replace(/\/$/, '')}/.well-known/openid-configuration`,
    intercept: undefined,
    requests: [],
    keyFetches: () => issuer.requests.filter((target) => target === '/jwks').length,
    /** A valid token, but for the given claims and header; `undefined` removes one. */
    token: (claims = {}, { key = issuer.keys[0], header } = {}) =>
      signToken(key, { iss: url, sub: 'alice', exp: now() + 3600, ...claims }, header),
    close: server.close,
  }
  return issuer
}

import { once } from 'node:events'
import { connect } from 'node:net'
import { text } from 'node:stream/consumers'
import { expect } from 'chai'
import { bin, launch, NODE_FLAGS } from '../support/cli.js'
import { eventually, send, serve } from '../support/http.js'
import { answerJson, createKey, encode, now, signToken } from '../support/issuer.js'
import { closing, descriptionOf, project, runServer } from '../support/server.js'

const introspection = (uri, own) => ({
  'spring.security.oauth2.resourceserver.opaquetoken': {
    'introspection-uri': uri,
    'client-id': 'api',
    'client-secret': 'secret',
  },
  ...(own && { 'rs-server': own }),
})

/** Sends a request, and gives its connection. */
async function present(url, token) {
  const socket = connect(Number(new URL(url).port), '127.0.0.1').on('error', () => {})
  await new Promise((resolve) =>
    socket.write(`GET /me HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer ${token}\r\n\r\n`, resolve),
  )
  return socket
}

describe('an active token', () => {
  const keep = closing(after)
  const own = { 'opaque-token.audiences': ['api', 'other-name'] }
  const servers = {}
  // Each token is its own answer, encoded.
  const tokenWith = (members) => encode({ active: true, aud: 'api', ...members })

  before(async () => {
    const endpoint = await keep(
      serve(async (request, response) => {
        response.end(Buffer.from(new URLSearchParams(await text(request)).get('token'), 'base64url'))
      }),
    )
    const bean = `export default () => ({
      introspect: (token) => ({ name: 'alice', authorities: [], attributes: JSON.parse(Buffer.from(token, 'base64url')) }),
    })`
    const files = { 'beans/opaque-token-introspector.mjs': bean }
    servers.issuer = await keep(runServer({ config: introspection(endpoint.url, own) }))
    servers.bean = await keep(runServer({ config: { 'rs-server': own }, files }))
    servers.anyAudience = await keep(runServer({ config: introspection(endpoint.url, { 'jwt.clock-skew': '0s' }) }))
  })

  for (const [members, description] of [
    [{ aud: 'billing' }, /aud claim/],
    [{ aud: ['billing', 'api2'] }, /aud claim/],
    [{ aud: null }, /aud claim/],
    [{ token_type: 'refresh_token' }, /refresh token/],
    [{ token_type: 'urn:ietf:params:oauth:token-type:refresh_token' }, /refresh token/],
    [{ token_type: 'Bearer', token_use: 'refresh_token' }, /refresh token/],
    [{ typ: 'Refresh' }, /refresh token/],
    [{ typ: 'Offline' }, /refresh token/],
    [{ exp: 1_000_000_000 }, /expired at 2001-09-09T01:46:40Z/],
    [{ exp: '1000000000' }, /expired at 2001/],
    [{ exp: '2001-01-01T00:00:00Z' }, /expired at 2001/],
    [{ exp: 'soon' }, /exp of the introspection answer is not a number/],
    [{ exp: 'in 2099' }, /exp of the introspection answer is not a number/],
    [{ exp: [4_000_000_000] }, /exp of the introspection answer is not a number/],
    [{ nbf: true }, /nbf of the introspection answer is not a number/],
    [{ exp: -1e308 }, /expired/],
    [{ nbf: 4_000_000_000 }, /not valid before 2096/],
    [{ nbf: 4_000_000_000_000 }, /not valid before 2096/],
  ]) {
    it(`is refused with ${JSON.stringify(members)}, from the issuer or a bean`, async () => {
      for (const server of [servers.issuer, servers.bean]) {
        const answer = await server.me(tokenWith(members))
        expect(answer.status).to.equal(401)
        expect(descriptionOf(answer)).to.match(description)
      }
    })
  }

  it('passes within its time, give or take the skew, and for one of the audiences', async () => {
    for (const members of [
      { aud: ['billing', 'other-name'], token_type: 'Bearer', typ: 'Bearer' },
      { exp: now() - 5, nbf: now() + 30, token_type: 'access_token' },
      { exp: Date.now() + 60_000, nbf: Date.now() },
      { exp: null, nbf: 0 },
    ]) {
      for (const server of [servers.issuer, servers.bean])
        expect(await server.statusOf(tokenWith(members))).to.equal(200)
    }
  })

  it('may have any audience while none is set, and heeds clock-skew', async () => {
    const { statusOf, logs } = servers.anyAudience
    expect(await statusOf(tokenWith({ aud: 'billing' }))).to.equal(200)
    expect(await statusOf(tokenWith({ exp: now() - 5 }))).to.equal(401)
    expect(JSON.stringify(logs)).not.to.include('clock-skew has no effect')
  })
})

describe('introspection calls', () => {
  const keep = closing()

  /** An endpoint that answers only when told to. */
  async function startSilentEndpoint() {
    const open = new Set()
    const seen = { calls: 0, most: 0 }
    const endpoint = await keep(
      serve((_, response) => {
        open.add(response.on('close', () => open.delete(response)))
        seen.calls += 1
        seen.most = Math.max(seen.most, open.size)
      }),
    )
    const answer = () => open.forEach((response) => open.delete(response) && answerJson(response, { active: true }))
    return { ...endpoint, open, seen, answer }
  }

  it('are capped, and the rest take their turn', async () => {
    const endpoint = await startSilentEndpoint()
    const own = { 'opaque-token.max-concurrent-calls': 4, 'http-client.timeout': '1m' }
    const server = await keep(runServer({ config: introspection(endpoint.url, own) }))
    const statuses = Promise.all(Array.from({ length: 40 }, () => server.statusOf('token')))
    await eventually(() => expect(endpoint.open.size).to.be.at.least(4))
    const answering = setInterval(endpoint.answer, 20)
    expect(new Set(await statuses.finally(() => clearInterval(answering)))).to.deep.equal(new Set([200]))
    expect(endpoint.seen).to.deep.equal({ calls: 40, most: 4 })
  })

  it('give 503 to a request whose turn does not come, and name the setting', async () => {
    const endpoint = await startSilentEndpoint()
    const own = { 'opaque-token.max-concurrent-calls': 1, 'http-client.timeout': '200ms' }
    const server = await keep(runServer({ config: introspection(endpoint.url, own) }))
    const statuses = await Promise.all(Array.from({ length: 20 }, () => server.statusOf('token')))
    expect(new Set(statuses)).to.deep.equal(new Set([503]))
    expect(JSON.stringify(server.logs)).to.include('raise rs-server.opaque-token.max-concurrent-calls')
  })

  it('end with their client, whether under way or waiting', async () => {
    const endpoint = await startSilentEndpoint()
    const own = { 'opaque-token.max-concurrent-calls': 2, 'http-client.timeout': '1m' }
    const server = await keep(runServer({ config: introspection(endpoint.url, own) }))
    const clients = await Promise.all([1, 2, 3, 4].map(() => present(server.url, 'junk')))
    await eventually(() => expect(endpoint.open.size).to.be.at.least(2))
    // By the time that a later request is answered, all four have been read.
    await server.ask('/actuator/health')
    for (const client of clients) client.resetAndDestroy()
    await eventually(() => expect(server.logs.filter(({ status }) => status === 503)).to.have.length(4), 5000)
    await eventually(() => expect(endpoint.open.size).to.equal(0), 5000)

    const status = server.statusOf('token')
    await eventually(() => expect(endpoint.open.size).to.equal(1))
    endpoint.answer()
    expect(await status).to.equal(200)
  })

  it("of a bean can end with their client, by the client's signal", async () => {
    const endpoint = await startSilentEndpoint()
    const bean = `export default () => ({ introspect: (_, client) => fetch('${endpoint.url}', { signal: client?.signal }) })`
    const server = await keep(runServer({ files: { 'beans/opaque-token-introspector.mjs': bean } }))
    const client = await present(server.url, 'junk')
    await eventually(() => expect(endpoint.open.size).to.equal(1))
    client.resetAndDestroy()
    await eventually(() => expect(endpoint.open.size).to.equal(0), 5000)
    await eventually(() => expect(server.logs.at(-1)).to.include({ level: 'warn', status: 503 }))
  })

  it('leave descriptors for a JWT while the endpoint is silent and junk comes and goes', async function () {
    if (process.platform === 'win32') this.skip()
    const [endpoint, key] = [await startSilentEndpoint(), createKey()]
    const config = introspection(endpoint.url, { 'http-client.timeout': '1m' })
    const cwd = project({ jwt: { 'public-key-location': 'key.pem' }, config, files: { 'key.pem': key.pem } })
    const start = [process.execPath, ...NODE_FLAGS, bin, 'start', '--server.port=0', '--server.address=127.0.0.1']
    const server = launch('sh', ['-c', 'ulimit -n 256 && exec "$@"', 'sh', ...start], { cwd })
    await keep({ close: () => server.stop('SIGKILL') })
    const [, url] = await server.waitFor(/"url":"([^"]+)"/)

    const token = signToken(key, { sub: 'alice' })
    for (let round = 0; round < 40; round++) {
      const clients = await Promise.all(Array.from({ length: 10 }, () => present(url, 'junk')))
      expect((await send(`${url}/me`, { token })).status).to.equal(200)
      await Promise.all(clients.map((client) => once(client.destroy(), 'close')))
    }
    expect(server.output()).not.to.include('EMFILE')
  })
})

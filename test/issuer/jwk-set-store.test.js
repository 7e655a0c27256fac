import { expect } from 'chai'
import { eventually, sendRaw } from '../support/http.js'
import { answerJson, createKey, encode, startIssuer } from '../support/issuer.js'
import { closing, runServer } from '../support/server.js'

const [k1, k2, k3] = ['k1', 'k2', 'k3'].map((kid) => createKey(kid))
const failing = (_, response) => response.writeHead(500).end()

describe('the key store', () => {
  const keep = closing()
  let issuer
  beforeEach(async () => (issuer = await keep(startIssuer())))

  const start = (times, jwt = { 'issuer-uri': issuer.url }, timeout = '5s') =>
    keep(runServer({ jwt, config: { 'rs-server': { 'jwt.jwk-set': times, 'http-client.timeout': timeout } } }))
  const keysHealth = async (server) => (await server.ask('/actuator/health/keys')).json.status

  for (const source of ['issuer-uri', 'jwk-set-uri']) {
    it(`takes a new kid on its first try, with one fetch for many requests (${source})`, async () => {
      const server = await start(
        { 'refetch-cooldown': '1h' },
        { [source]: source === 'issuer-uri' ? issuer.url : issuer.jwkSetUri },
      )
      expect(await server.statusOf(issuer.token())).to.equal(200)
      issuer.keys = [k1, k2]
      const statuses = await Promise.all(
        Array.from({ length: 30 }, (_, jti) => server.statusOf(issuer.token({ jti: `${jti}` }, { key: k2 }))),
      )
      expect(new Set(statuses)).to.deep.equal(new Set([200]))
      expect(issuer.keyFetches()).to.equal(2)

      issuer.keys = [k1, k2, k3]
      expect(await server.statusOf(issuer.token({}, { key: k3 })), 'within the cooldown').to.equal(401)
    })
  }

  it('asks again once the cooldown is over', async () => {
    const server = await start({ 'refetch-cooldown': '100ms' })
    expect(await server.statusOf(issuer.token({}, { key: k2 }))).to.equal(401)
    issuer.keys = [k2]
    await eventually(async () => expect(await server.statusOf(issuer.token())).to.equal(200))
  })

  it('does not settle for a refresh that was answered before the new key was published', async () => {
    const server = await start({ 'refresh-interval': '50ms' })
    const held = await new Promise((resolve) => (issuer.intercept = (_, response) => !resolve(response)))
    Object.assign(issuer, { intercept: undefined, keys: [k2] })
    const status = server.statusOf(issuer.token())
    setTimeout(() => answerJson(held, { keys: [k1.jwk] }), 100)
    expect(await status).to.equal(200)
  })

  it('drops a withdrawn key at the next refresh, for cached tokens too', async () => {
    const server = await start({ 'refresh-interval': '50ms' })
    const token = issuer.token()
    expect([await server.statusOf(token), await server.statusOf(token)]).to.deep.equal([200, 200])
    issuer.keys = [k2]
    await eventually(async () => expect(await server.statusOf(token)).to.equal(401))
  })

  it('serves a known key while a fetch hangs', async () => {
    const server = await start({}, undefined, '1h')
    const hanging = new Promise((resolve) => (issuer.intercept = (_, response) => !resolve(response)))
    const waiting = server.statusOf(issuer.token({}, { key: k2 }))
    const held = await hanging
    expect(await server.statusOf(issuer.token())).to.equal(200)
    answerJson(held, { keys: [k2.jwk] })
    expect(await waiting).to.equal(200)
  })

  const BAD_ANSWERS = {
    'an error with a key set as its body': (_, response) => !answerJson(response, { keys: [] }, 500),
    HTML: (_, response) => response.end('<html>Sign in</html>'),
    'no keys member': (_, response) => !answerJson(response, { error: 'busy' }),
    'an oversized answer': (_, response) => !answerJson(response, { keys: [], padding: 'x'.repeat(2 ** 20) }),
    'an endless answer': (_, response) => response.write('{"keys":[') || true,
    'a cut connection': (request) => request.socket.destroy(),
    'a switch of protocols': ({ socket }) =>
      socket.write('HTTP/1.1 101 OK\r\nConnection: Upgrade\r\nUpgrade: h2c\r\n\r\n') || true,
    'a redirect loop': (_, response) => response.writeHead(302, { location: '/jwks' }).end(),
  }
  for (const [name, answer] of Object.entries(BAD_ANSWERS)) {
    it(`keeps its keys after ${name}, and says that they are stale`, async () => {
      const server = await start({ 'refresh-interval': '50ms' }, undefined, '1s')
      issuer.intercept = answer
      await eventually(async () => expect(await keysHealth(server)).to.equal('STALE'))
      expect(await server.statusOf(issuer.token())).to.equal(200)
      expect((await server.ask('/actuator/health')).status).to.equal(200)
      expect(server.logs.some(({ level, msg }) => level === 'warn' && msg.includes('stale'))).to.equal(true)
    })
  }

  for (const maxStale of ['0', '300ms']) {
    it(`answers 503 past a max-stale of ${maxStale}, and recovers by itself`, async () => {
      const server = await start({ 'refresh-interval': '50ms', 'max-stale': maxStale, 'refetch-cooldown': '1500ms' })
      const token = issuer.token()
      expect(await server.statusOf(token)).to.equal(200)
      issuer.intercept = failing
      await eventually(async () => expect(await server.statusOf(token)).to.equal(503))
      const { headers } = await server.me(token)
      expect(headers).to.include({ 'retry-after': '2' }).and.not.have.property('www-authenticate')
      expect((await server.ask('/actuator/health/readiness')).status).to.equal(503)
      expect((await server.ask('/actuator/health/liveness')).status).to.equal(200)

      issuer.intercept = undefined
      await eventually(async () => expect((await server.ask('/actuator/health/readiness')).status).to.equal(200))
      expect(await server.statusOf(token)).to.equal(200)
    })
  }

  const FLOODS = {
    healthy: { warm: true, unknown: 401 },
    failing: { warm: true, intercept: failing, unknown: 503 },
    'failing from the start': { warm: false, intercept: failing, unknown: 503 },
  }
  for (const [name, { warm, intercept, unknown }] of Object.entries(FLOODS)) {
    it(`fetches once per cooldown for 10,000 unknown kids while the issuer is ${name}`, async () => {
      const server = await start({ 'refetch-cooldown': '1h' }, { 'jwk-set-uri': issuer.jwkSetUri })
      const good = issuer.token()
      if (warm) await server.me(good)
      issuer.intercept = intercept
      const before = issuer.keyFetches()
      const requestFor = (kid) =>
        `GET /me HTTP/1.1\r\nHost: h\r\nAuthorization: Bearer ${good.replace(/^[^.]*/, encode({ alg: 'RS256', kid }))}\r\n`
      // Pipelined, 50 to a connection, since Node's client would take longer than the server.
      const client = async (_, id) => {
        for (let round = 0; round < 10; round++) {
          const requests = Array.from({ length: 50 }, (_, i) => requestFor(`${id}-${round}-${i}`))
          const answers = await sendRaw(server.url, `${requests.join('\r\n')}Connection: close\r\n\r\n`)
          expect(answers.match(/HTTP\/1\.1 \d+/g)).to.deep.equal(Array(50).fill(`HTTP/1.1 ${unknown}`))
        }
        expect(await server.statusOf(good)).to.equal(warm ? 200 : 503)
      }
      await Promise.all(Array.from({ length: 20 }, client))
      expect(issuer.keyFetches() - before).to.equal(1)
    })
  }

  for (const [name, keys] of Object.entries({
    'no keys': [],
    'an encryption key alone': [{ ...k1.jwk, use: 'enc' }],
    'keys for an untrusted algorithm alone': [createKey('k1', 'ES256')],
  })) {
    it(`is DOWN while a refresh gives ${name}, and says so once`, async () => {
      const server = await start({ 'refresh-interval': '50ms' })
      const token = issuer.token()
      expect(await server.statusOf(token)).to.equal(200)
      issuer.keys = keys
      await eventually(async () => expect(await keysHealth(server)).to.equal('DOWN'), 5000)
      expect((await server.ask('/actuator/health')).json.status).to.equal('DOWN')
      expect(await server.statusOf(token)).to.equal(401)

      issuer.keys = [k1]
      await eventually(async () => expect((await server.ask('/actuator/health')).json.status).to.equal('UP'))
      expect(await server.statusOf(token)).to.equal(200)
      expect(server.logs.filter(({ msg }) => msg.includes('every token will be refused'))).to.have.length(1)
    })
  }

  it('asks for an empty set again soon, since no token reaches a replica that is DOWN', async () => {
    issuer.keys = []
    const server = await start({ 'refetch-cooldown': '1ms' })
    expect(await keysHealth(server)).to.equal('DOWN')
    issuer.keys = [k1]
    await eventually(async () => expect(await keysHealth(server)).to.equal('UP'))
  })

  it('finds keys that have moved', async () => {
    const server = await start({ 'refresh-interval': '50ms' })
    const moved = await keep(startIssuer({ keys: [k2] }))
    issuer.metadata.jwks_uri = moved.jwkSetUri
    issuer.intercept = ({ url }, response) => url === '/jwks' && response.writeHead(404).end()
    await eventually(async () => expect(await server.statusOf(issuer.token({}, { key: k2 }))).to.equal(200))
  })

  it('tries at most eight keys for one token', async () => {
    const decoys = (count) => Array.from({ length: count }, () => ({ ...k2.jwk, kid: 'k1' }))
    for (const [count, status] of [
      [7, 200],
      [8, 401],
    ]) {
      issuer.keys = [...decoys(count), k1]
      expect(await (await start({})).statusOf(issuer.token({}, { key: k1 }))).to.equal(status)
    }
  })
})

import { once } from 'node:events'
import { Agent } from 'node:http'
import { connect } from 'node:net'
import { PassThrough } from 'node:stream'
import { expect } from 'chai'
import { createLogger } from '#dist/server/operations/logging.js'
import { createCertificates } from '../support/certificates.js'
import { runCli, startServer } from '../support/cli.js'
import { eventually, freePort, send, sendRaw, serve } from '../support/http.js'
import { createKey, signToken } from '../support/issuer.js'
import { closing, project, rejectionOf, runServer } from '../support/server.js'
import { callCli } from '../support/warm-cli.js'

const key = createKey()
const token = signToken(key, { sub: 'alice' })
const withKey = (config, files) => ({ jwt: { 'public-key-location': 'k' }, config, files: { k: key.pem, ...files } })
const PROMETHEUS = { 'management.endpoints.web.exposure.include': 'health,prometheus' }
const ROUTES = {
  'beans/routes.mjs': `export default ({ router, logger }) => router
    .get('/pid', (ctx) => { ctx.body = { pid: process.pid } })
    .get('/slow/:ms', async (ctx) => {
      logger.info('slow begins')
      await new Promise((resolve) => setTimeout(resolve, ctx.params.ms))
      ctx.body = 'done'
    })
    .get('/void', () => Promise.reject())
    .get('/stray', (ctx) => { Promise.reject(Object.assign(new Error('stray'), { headers: ctx.headers })); ctx.body = '' })
    .get('/flood', (ctx) => { for (let i = 0; i < 2000; i++) logger.info('x'.repeat(1000)); ctx.body = '' })
    .post('/read', async (ctx) => { for await (const chunk of ctx.req) ctx.body = chunk })
    .get('/leak', (ctx) => { logger.warn({ headers: ctx.headers }, '\\u009b31m'); ctx.body = '' })`,
}

describe('serving', () => {
  const keep = closing()

  for (const setting of ['spring.webflux.base-path', 'server.servlet.context-path']) {
    it(`serves under ${setting}, with rules relative to it`, async () => {
      const rules = [{ path: '/me', access: 'isAuthenticated()' }]
      const { statusOf } = await keep(runServer(withKey({ [setting]: '/api', 'rs-server.rules': rules })))
      const expected = {
        '/api/me': 200,
        '/me': 404,
        '/apime': 404,
        '/api/x': 403,
        '/api/../me': 400,
        '/api/actuator/health': 200,
      }
      for (const [target, status] of Object.entries(expected))
        expect(await statusOf(token, target), target).to.equal(status)
    })
  }

  it('cuts off a client that is slow with its headers or its body, but waits for a slow handler', async () => {
    const { url, statusOf } = await keep(runServer(withKey({ 'server.netty.connection-timeout': '300ms' }, ROUTES)))
    expect(await sendRaw(url, 'GET /me HTTP/1.1\r\nHost:')).to.match(/^HTTP\/1.1 408/)
    const post = `POST /read HTTP/1.1\r\nHost: h\r\nContent-Length: 9999\r\n`
    expect(await sendRaw(url, `${post}Authorization: Bearer ${token}\r\n\r\nhalf`)).to.match(/^HTTP\/1.1 408/)
    expect(await statusOf(token, '/slow/1000')).to.equal(200)

    for (const beginning of ['GET /me HTTP/1.1\r\nX: ', `${post}\r\n`]) {
      const socket = connect(new URL(url).port, '127.0.0.1').on('error', () => {})
      socket.resume().write(beginning)
      const drip = setInterval(() => socket.write('x'), 50)
      await new Promise((resolve) => socket.on('close', resolve))
      clearInterval(drip)
    }
  })

  it('closes a connection that stays idle, or never speaks', async () => {
    const idle = await keep(runServer(withKey({ 'server.netty.idle-timeout': '200ms' })))
    expect(await sendRaw(idle.url, 'GET /me HTTP/1.1\r\nHost: h\r\n\r\n')).to.match(
      /^HTTP\/1.1 401.*keep-alive\r\n\r\n$/s,
    )
    const silent = await keep(runServer(withKey({ 'server.netty.connection-timeout': '200ms' })))
    expect(await sendRaw(silent.url, '')).to.match(/^HTTP\/1.1 408/)
  })

  it('answers 400 to what is not HTTP, and to ambiguous framing', async () => {
    const { url } = await keep(runServer(withKey()))
    for (const message of [
      '\x16\x03\x01',
      'POST /me HTTP/1.1\r\nHost: h\r\nContent-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n',
    ]) {
      expect(await sendRaw(url, message)).to.match(/^HTTP\/1.1 400/)
    }
  })

  for (const workers of [1, 2]) {
    it(`says in one line that the port is in use, with ${workers} worker(s)`, async () => {
      const { port } = await keep(serve(() => {}))
      const args = ['start', `--server.port=${port}`, '--server.address=127.0.0.1', `--rs-server.workers=${workers}`]
      const { status, stderr } = await (workers > 1 ? runCli : callCli)(args, { cwd: project(withKey()) })
      expect(status).to.equal(2)
      expect(stderr).to.match(new RegExp(`^error: Port ${port} is already in use.*--server.port=<port>.\\n$`))
    })

    it(`finishes the requests in flight on SIGTERM and exits with 0, with ${workers} worker(s)`, async () => {
      const server = await keep(startServer({ cwd: project(withKey({ 'rs-server.workers': workers }, ROUTES)) }))
      const [idle, busy] = [new Agent({ keepAlive: true }), new Agent({ keepAlive: true })]
      await send(`${server.url}/pid`, { token, agent: idle })
      const inFlight = send(`${server.url}/slow/1500`, { token, agent: busy })
      await server.waitFor(/slow begins/)
      expect(await server.stop()).to.equal(0)
      expect(await inFlight).to.include({ body: 'done' })
      expect((await inFlight).headers.connection).to.equal('close')
    })
  }

  it('outlives a rejection with no value, and one that nothing handles, whose token it keeps to itself', async () => {
    const server = await keep(startServer({ cwd: project(withKey({}, ROUTES)) }))
    for (const [target, status] of [
      ['/void', 500],
      ['/stray', 200],
      ['/pid', 200],
    ]) {
      expect((await send(server.url, { target, token })).status).to.equal(status)
    }
    expect(await server.stop()).to.equal(0)
    expect(server.output()).to.include('Error: stray').and.not.include(token.split('.')[2])
  })

  it('stops though a bean never lets go, and nobody reads the log', async () => {
    const stuck = 'export default ({ onShutdown }) => (onShutdown(() => new Promise(() => {})), [])'
    const files = { ...ROUTES, 'beans/jwt-validators.mjs': stuck }
    const { url, child } = await keep(
      startServer({ cwd: project(withKey({ 'spring.lifecycle.timeout-per-shutdown-phase': '1s' }, files)) }),
    )
    child.stdout.pause()
    await send(`${url}/flood`, { token })
    child.kill()
    expect((await once(child, 'exit'))[0]).to.equal(0)
  })

  it('says that it is out of service while it drains, and gives up at the shutdown timeout', async () => {
    const config = {
      'management.server.port': await freePort(),
      'spring.lifecycle.timeout-per-shutdown-phase': '1500ms',
    }
    const server = await keep(startServer({ cwd: project(withKey(config, ROUTES)) }))
    const cut = rejectionOf(send(`${server.url}/slow/600000`, { token }))
    await server.waitFor(/slow begins/)
    const exited = server.stop()
    const readiness = `http://127.0.0.1:${config['management.server.port']}/actuator/health/readiness`
    await eventually(async () => expect((await send(readiness)).json).to.deep.equal({ status: 'OUT_OF_SERVICE' }))
    expect([await exited, (await cut).code]).to.deep.equal([0, 'ECONNRESET'])
  })
})

describe('TLS', () => {
  const keep = closing()
  const { ca, tls, pkcs12 } = createCertificates()
  const files = {
    ...tls,
    p12: pkcs12('changeit'),
    other: createKey('ec', 'ES256').privateKey.export({ type: 'pkcs8', format: 'pem' }),
    jks: Buffer.from('feedfeed00000002', 'hex'),
  }
  const PEM = { certificate: 'classpath:cert', 'certificate-private-key': 'file:key' }
  const STORE = { 'key-store': 'p12', 'key-store-password': 'changeit', 'key-store-type': 'PKCS12' }

  for (const [name, ssl] of Object.entries({ PEM, PKCS12: STORE })) {
    it(`serves from ${name}, with HSTS`, async () => {
      const server = await keep(runServer(withKey({ 'server.ssl': ssl }, files)))
      const { status, headers } = await server.ask('/me', { token, ca })
      expect([status, headers['strict-transport-security']]).to.deep.equal([
        200,
        'max-age=31536000 ; includeSubDomains',
      ])
      await rejectionOf(send(server.url.replace('https', 'http')))
    })
  }

  it('keeps to enabled-protocols', async () => {
    const server = await keep(runServer(withKey({ 'server.ssl': { ...PEM, 'enabled-protocols': 'TLSv1.3' } }, files)))
    expect((await rejectionOf(server.ask('/me', { ca, maxVersion: 'TLSv1.2' }))).message).to.match(/protocol version/)
  })

  const FAULTS = {
    'a wrong password': [{ ...STORE, 'key-store-password': 'hunter2' }, /key-store-password/],
    'a JKS store': [{ ...STORE, 'key-store': 'jks' }, /is JKS/],
    'a missing file': [{ ...PEM, certificate: 'absent' }, /"absent" does not exist/],
    "another certificate's key": [{ ...PEM, 'certificate-private-key': 'other' }, /is not the key/],
    'client authentication': [{ ...PEM, 'client-auth': 'need' }, /client-auth/],
    'no certificate': [{ enabled: true }, /server\.ssl/],
  }
  for (const [name, [ssl, message]] of Object.entries(FAULTS)) {
    it(`does not start, or validate, with ${name}`, async () => {
      const description = withKey({ 'server.ssl': ssl }, files)
      expect((await rejectionOf(runServer(description))).message)
        .to.match(message)
        .and.not.include('hunter2')
      expect((await callCli(['validate-config'], { cwd: project(description) })).status).to.equal(2)
    })
  }
})

describe('the actuator', () => {
  const keep = closing()

  it('shows health, and nothing but its status, without a token', async () => {
    const { ask, statusOf } = await keep(runServer(withKey()))
    for (const path of ['', '/liveness', '/readiness']) {
      expect(await ask(`/actuator/health${path}`)).to.include({ status: 200, body: '{"status":"UP"}' })
    }
    for (const path of ['/actuator', '/actuator/health/', '/actuator/healthy'])
      expect(await statusOf(undefined, path)).to.equal(401)
    expect((await ask('/actuator/health', { method: 'POST' })).status).to.equal(401)
    expect(await statusOf(token, '/actuator/prometheus')).to.equal(404)
  })

  it('keeps the metrics behind the rules, with labels that no request can multiply', async () => {
    const { ask, statusOf } = await keep(runServer(withKey(PROMETHEUS)))
    expect(await statusOf(undefined, '/actuator/prometheus')).to.equal(401)
    for (const [index, method] of ['PROPFIND', 'MKCOL', 'GET', 'GET'].entries())
      await ask(`/random-${index}`, { method, token: `bad${index}` })
    const { body } = await ask('/actuator/prometheus', { token })
    expect(body).to.include(
      'http_server_requests_seconds_count{method="OTHER",status="400",outcome="CLIENT_ERROR",uri="UNKNOWN"} 2',
    )
    expect(body)
      .to.include('rs_server_refusals_total{reason="invalid_token"} 2')
      .and.not.match(/random|bad\d|MKCOL/)
  })

  it('moves to management.server.port, where it is open and alone', async () => {
    const server = await keep(runServer(withKey({ ...PROMETHEUS, 'management.server.port': await freePort() })))
    const statuses = ['/actuator/prometheus', '/actuator/health', '/me'].map(
      async (path) => (await send(server.managementUrl + path)).status,
    )
    expect(await Promise.all(statuses)).to.deep.equal([200, 200, 404])
    expect(await server.statusOf(token, '/actuator/prometheus')).to.equal(404)
  })
})

describe('workers', () => {
  const keep = closing()

  it('share the port, merge their metrics, and are replaced when they die', async () => {
    const server = await keep(startServer({ cwd: project(withKey({ ...PROMETHEUS, 'rs-server.workers': 2 }, ROUTES)) }))
    const pids = async () =>
      new Set(
        await Promise.all(
          Array.from({ length: 10 }, async () => (await send(`${server.url}/pid`, { token })).json.pid),
        ),
      )
    const [first, second, ...more] = await pids()
    expect([typeof second, more]).to.deep.equal(['number', []])

    for (let i = 0; i < 6; i++) await send(`${server.url}/pid`)
    const { body } = await send(`${server.url}/actuator/prometheus`, { token })
    expect(body).to.include('rs_server_refusals_total{reason="no_token"} 6')

    process.kill(first, 'SIGKILL')
    await server.waitFor(/(A worker is ready.*){3}/s)
    await eventually(async () =>
      expect([...(await pids())])
        .to.have.lengthOf(2)
        .and.include(second)
        .and.not.include(first),
    )
  })
})

describe('the log', () => {
  const keep = closing()

  it('is JSON off a terminal, with a reason for each refusal, an access log, and never a token', async () => {
    const server = await keep(startServer({ cwd: project(withKey({ 'rs-server.access-log': true }, ROUTES)) }))
    const expired = signToken(key, { sub: 'alice', exp: 1 })
    for (const [target, presented] of [
      ['/leak?secret=hunter2', token],
      [`/pid/${token}`, expired],
    ])
      await send(server.url, { target, token: presented })
    await server.stop()

    const lines = server.printed.stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line))
    expect(lines.find(({ msg }) => msg === 'Request refused')).to.include({
      status: 401,
      reason: 'Jwt expired at 1970-01-01T00:00:01Z',
    })
    expect(lines.find(({ msg }) => msg === 'Request finished')).to.include({
      method: 'GET',
      path: '/leak',
      status: 200,
      name: 'alice',
    })
    for (const secret of [token.split('.')[2], expired.split('.')[2], 'hunter2', '\u009b'])
      expect(server.output()).not.to.include(secret)
  })

  it('heeds logging.level', async () => {
    const port = await freePort()
    const cwd = project(withKey({ 'logging.level.root': 'WARN' }))
    const server = await keep(
      startServer({ cwd, args: [`--server.port=${port}`, '--json'], ready: /"url": "([^"]+)"/ }),
    )
    await send(`${server.url}/me`)
    await server.stop()
    expect(server.printed.stderr).to.include('"level":"warn"').and.not.include('"level":"info"')
    expect(JSON.parse(server.printed.stdout)).to.deep.equal({ url: `http://127.0.0.1:${port}` })
  })

  it('is readable on a terminal, where no value can steer it', async () => {
    const terminal = Object.assign(new PassThrough(), { isTTY: true })
    createLogger('info', terminal).warn({ path: '/\u001b[2J', token }, 'Request\u001b[2J refused')
    const line = String((await once(terminal, 'data'))[0])
    expect(line)
      .to.match(/\d\d:\d\d:\d\d.*WARN.* Request\\u001b\[2J refused .*token=.*"\[token\]"\n$/)
      .and.not.include('\u001b[2J')
  })
})

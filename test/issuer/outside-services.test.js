import dns from 'node:dns'
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib'
import { expect } from 'chai'
import { createCertificates } from '../support/certificates.js'
import { startForwardProxy } from '../support/forward-proxy.js'
import { eventually, serve } from '../support/http.js'
import { createKey, signToken, startIssuer } from '../support/issuer.js'
import { closing, descriptionOf, project, rejectionOf, runServer } from '../support/server.js'
import { callCli } from '../support/warm-cli.js'

const key = createKey()
const token = signToken(key, { sub: 'alice' })
const keySet = JSON.stringify({ keys: [key.jwk] })
const START = ['start', '--server.port=0', '--server.address=127.0.0.1']

describe("an issuer's answer", () => {
  const keep = closing()
  async function verdictWith(status, encoding, body) {
    const headers = encoding && { 'content-encoding': encoding }
    const keys = await keep(serve((_, response) => response.writeHead(status, headers).end(body)))
    const server = await keep(runServer({ jwt: { 'jwk-set-uri': keys.url } }))
    return { status: await server.statusOf(token), reason: server.logs.at(-1).reason }
  }

  for (const [status, encoding, encode] of [
    [200, 'gzip', gzipSync],
    [200, 'X-GZIP', gzipSync],
    [200, 'deflate', deflateSync],
    [200, 'br', brotliCompressSync],
    [200, 'gzip', String],
    [203, undefined, String],
  ]) {
    it(`may have status ${status} and ${encoding ?? 'no'} encoding, ${encode === String ? 'plain' : 'compressed'}`, async () => {
      expect((await verdictWith(status, encoding, encode(keySet))).status).to.equal(200)
    })
  }

  it('is capped after inflating', async () => {
    const { status, reason } = await verdictWith(200, 'gzip', gzipSync(keySet + ' '.repeat(2 ** 20)))
    expect([status, reason]).to.satisfy(() => status === 503 && reason.includes('more than 1048576 bytes'))
  })

  it('is named when it cannot be inflated', async () => {
    expect((await verdictWith(200, 'gzip', gzipSync(keySet).subarray(0, 40))).reason).to.include('not valid gzip')
  })

  it('may be gzipped metadata with status 203', async () => {
    const issuer = await keep(startIssuer())
    issuer.intercept = ({ url }, response) =>
      url === issuer.metadataPath &&
      response.writeHead(203, { 'content-encoding': 'gzip' }).end(gzipSync(JSON.stringify(issuer.metadata)))
    const server = await keep(runServer({ jwt: { 'issuer-uri': issuer.url } }))
    expect(await server.statusOf(issuer.token())).to.equal(200)
  })

  it('counts as an outage when discovery gets 429, then 404 twice', async () => {
    const issuer = await keep(startIssuer({ path: '/realm' }))
    issuer.intercept = ({ url }, response) => url === issuer.metadataPath && response.writeHead(429).end()
    const cwd = project({ jwt: { 'issuer-uri': issuer.url } })
    const runs = await Promise.all([callCli(START, { cwd }), callCli(['check-issuer'], { cwd })])
    expect(runs.map(({ status }) => status)).to.deep.equal([3, 3])
  })
})

describe('the proxy variables', () => {
  const keep = closing()
  const { ca, tls } = createCertificates()
  const real = { env: process.env, lookup: dns.lookup }
  // Every name is this machine.
  before(() => (dns.lookup = (_, options, callback) => real.lookup('127.0.0.1', options, callback)))
  after(() => (dns.lookup = real.lookup))
  afterEach(() => (process.env = real.env))

  async function verdictWith(env, uri, config) {
    process.env = env
    const files = { 'ca.pem': ca }
    const own = { 'rs-server.http-client.ca-location': 'ca.pem', ...config }
    const server = await keep(runServer({ jwt: { 'jwk-set-uri': uri }, config: own, files }))
    return { status: await server.statusOf(token), reason: server.logs.at(-1).reason }
  }

  for (const name of ['HTTPS_PROXY', 'https_proxy', 'ALL_PROXY']) {
    it(`take ${name} without a scheme for an http proxy`, async () => {
      const [issuer, proxy] = [await keep(startIssuer({ tls })), await keep(startForwardProxy())]
      expect((await verdictWith({ [name]: `127.0.0.1:${proxy.port}` }, issuer.jwkSetUri)).status).to.equal(200)
      expect(proxy.seen).to.deep.equal([`CONNECT 127.0.0.1:${issuer.port}`])
    })
  }

  for (const [host, direct, proxied] of [
    [
      'idp.corp.example',
      ['corp.example', '.corp.example', 'a, CORP.example.', '.idp.corp.example', '*.corp.example', '*'],
      ['orp.example', 'idp.corp', 'corp.example:1', '127.0.0.0/8', ',', '.'],
    ],
    ['idp.corp.example.', ['corp.example', 'corp.example:PORT'], ['other.example']],
    [
      '127.0.0.1',
      ['127.0.0.0/8', '::1,127.0.0.1/32', '127.0.0.1', '127.0.0.1:PORT'],
      ['10.0.0.0/8', '127.0.0.2/31', '127.0.0.1/33', '0.0.1', '::/0', 'a/b'],
    ],
    ['[::ffff:7f00:1]', ['::ffff:7f00:1', '[::ffff:7f00:1]:PORT', '::ffff:7f00:0/104'], ['fd00::/8']],
  ]) {
    it(`exempt ${host} by the entries of NO_PROXY that cover it`, async () => {
      const issuer = await keep(startIssuer())
      const proxy = await keep(serve((_, response) => response.writeHead(502).end()))
      for (const entry of [...direct, ...proxied]) {
        const env = { http_proxy: proxy.url, NO_PROXY: entry.replace('PORT', issuer.port) }
        const { reason = '' } = await verdictWith(env, `http://${host}:${issuer.port}/jwks`)
        expect(reason.includes(`502 through the proxy ${proxy.url}`), entry).to.equal(proxied.includes(entry))
      }
    })
  }

  it('are blamed for a proxy that speaks no TLS, or no HTTP', async () => {
    const [issuer, proxy] = [await keep(startIssuer({ tls })), await keep(startForwardProxy())]
    const reasonWith = async (HTTPS_PROXY) => (await verdictWith({ HTTPS_PROXY }, issuer.jwkSetUri)).reason
    expect(await reasonWith(`https://127.0.0.1:${proxy.port}`)).to.include('could not be reached through the proxy')
    expect(await reasonWith(`socks5://me:hunter2@127.0.0.1:${proxy.port}`))
      .to.match(/HTTPS_PROXY is .* no http or https proxy/)
      .and.not.include('hunter2')
  })

  it('leave no connection to a silent proxy behind', async () => {
    const [issuer, proxy] = [await keep(startIssuer({ tls })), await keep(serve(() => {}))]
    let ended = 0
    proxy.server.on('connect', (_, socket) => socket.on('end', () => (ended += 1)).resume())
    const config = { 'rs-server.http-client.timeout': '500ms' }
    expect((await verdictWith({ HTTPS_PROXY: proxy.url }, issuer.jwkSetUri, config)).status).to.equal(503)
    await eventually(() => expect(ended).to.equal(1), 3000)
  })
})

describe('public-key-location', () => {
  const keep = closing()
  const at = (location, more) => ({ jwt: { 'public-key-location': location }, ...more })

  it('may start with classpath*:', async () => {
    const server = await keep(runServer(at('classpath*:key.pem', { files: { 'src/main/resources/key.pem': key.pem } })))
    expect(await server.statusOf(token)).to.equal(200)
  })

  it('may be a URL, which start fetches once and validate-config never', async () => {
    const { ca, tls } = createCertificates()
    let fetches = 0
    const host = await keep(serve((_, response) => response.end(key.pem, () => (fetches += 1)), { tls }))
    const trust = { config: { 'rs-server.http-client.ca-location': 'ca.pem' }, files: { 'ca.pem': ca } }
    const server = await keep(runServer(at(`${host.url}/key.pem`, trust)))
    const forged = signToken(createKey('k2'), { sub: 'alice' })
    expect([await server.statusOf(token), await server.statusOf(forged)]).to.deep.equal([200, 401])
    expect((await callCli(['validate-config'], { cwd: server.cwd })).status).to.equal(0)
    expect(fetches).to.equal(1)
  })

  it('stops start-up when its URL fails, or holds no key', async () => {
    const host = await keep(serve(({ url }, response) => response.writeHead(Number(url.slice(1))).end('<html>')))
    const { status, stderr } = await callCli(START, { cwd: project(at(`${host.url}/503`)) })
    expect([status, stderr]).to.satisfy(() => status === 3 && stderr.includes('/503 answered 503'))
    expect((await rejectionOf(runServer(at(`${host.url}/200`)))).message).to.match(/location: .* is not a public key/)
  })

  it('offers a URL to the resource-loader bean first', async () => {
    const files = { 'beans/resource-loader.mjs': `export default () => () => ${JSON.stringify(key.pem)}` }
    expect(await (await keep(runServer(at('http://127.0.0.1:1/key', { files })))).statusOf(token)).to.equal(200)
  })
})

describe('a time beyond the range of Date', () => {
  const keep = closing()

  it('is read as Spring reads it', async () => {
    const routes = `export default ({ router }) => router.get('/me', (ctx) => {
      ctx.body = { ahead: ctx.state.authentication.principal.expiresAt > new Date() }
    })`
    const files = { 'key.pem': key.pem, 'beans/routes.mjs': routes }
    const server = await keep(runServer({ jwt: { 'public-key-location': 'key.pem' }, files }))
    const ask = (claims) => server.me(signToken(key, claims))
    for (const exp of ['1e13', '9223372006096375', '9223372036854775']) {
      expect((await ask(`{"exp":${exp}}`)).json, exp).to.deep.equal({ ahead: true })
    }
    expect(descriptionOf(await ask({ nbf: 1e13 }))).to.equal('Jwt used before +318857-05-20T17:46:40Z')
    expect(descriptionOf(await ask({ exp: -1e13 }))).to.match(/^Jwt expired at -314918-/)
  })
})

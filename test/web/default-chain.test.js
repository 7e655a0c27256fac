import { expect } from 'chai'
import { sendRaw } from '../support/http.js'
import { startIssuer } from '../support/issuer.js'
import { closing, runServer } from '../support/server.js'

const URI = 'error_uri="https://tools.ietf.org/html/rfc6750#section-3.1"'
const HEADERS = {
  'cache-control': 'no-cache, no-store, max-age=0, must-revalidate',
  pragma: 'no-cache',
  expires: '0',
  'x-content-type-options': 'nosniff',
  'x-frame-options': 'DENY',
  'x-xss-protection': '0',
  'referrer-policy': 'no-referrer',
}
const ROUTES = `export default ({ router }) => router
  .get('/me', (ctx) => { ctx.body = 'me' })
  .get('/café', (ctx) => { ctx.body = 'coffee' })
  .get('/cached', (ctx) => { ctx.set({ Expires: 'never', 'X-Frame-Options': 'SAMEORIGIN' }); ctx.body = '' })
  .get('/same', (ctx) => { ctx.status = 304 })
  .get('/raw', (ctx) => { ctx.respond = false; ctx.res.writeHead(200, 'Fine', ['Pragma', 'x', 'Set-Cookie', 'a', 'Set-Cookie', 'b']).end() })
  .get('/boom', (ctx) => { throw new Error(ctx.get('authorization')) })`

describe('the filter chain', () => {
  const keep = closing(after)
  let issuer, server, token

  before(async () => {
    issuer = await keep(startIssuer())
    token = issuer.token()
    const rules = [
      { path: '/admin', methods: ['GET'], access: "hasRole('ADMIN')" },
      { path: '/**', access: 'isAuthenticated()' },
    ]
    server = await keep(
      runServer({
        jwt: { 'issuer-uri': issuer.url },
        config: { 'rs-server.rules': rules },
        files: { 'beans/routes.js': ROUTES },
      }),
    )
  })

  const MALFORMED = `Bearer error="invalid_token", error_description="Bearer token is malformed", ${URI}`
  const CHALLENGES = {
    'no token': [() => ({}), 401, 'Bearer'],
    'a POST with no token': [() => ({ method: 'POST', target: '/logout' }), 401, 'Bearer'],
    'another scheme': [() => ({ headers: { authorization: 'Basic YTpi' } }), 401, 'Bearer'],
    'a token in the query': [() => ({ target: `/me?access_token=${token}` }), 401, 'Bearer'],
    "a health checker's User-Agent": [() => ({ headers: { 'user-agent': 'GoogleHC/1.0' } }), 401, 'Bearer'],
    'two spaces': [() => ({ token: ` ${token}` }), 401, MALFORMED],
    'the scheme alone': [() => ({ headers: { authorization: 'Bearer' } }), 401, MALFORMED],
    'two Authorization headers': [
      () => ({ headers: { authorization: [`Bearer ${token}`, 'Basic YTpi'] } }),
      400,
      `Bearer error="invalid_request", error_description="Found multiple bearer tokens in the request", ${URI}`,
    ],
    'too few authorities, by HEAD': [
      () => ({ token, method: 'HEAD', target: '/admin' }),
      403,
      `Bearer error="insufficient_scope", error_description="The request requires higher privileges than provided by the access token.", ${URI}`,
    ],
  }
  for (const [name, [request, status, challenge]] of Object.entries(CHALLENGES)) {
    it(`answers ${status} to ${name}`, async () => {
      const answer = await server.ask('/me', request())
      expect(answer).to.include({ status, body: '' })
      expect(answer.headers).to.include({ ...HEADERS, 'www-authenticate': challenge })
      expect(JSON.stringify(server.logs)).not.to.include(token)
    })
  }

  it('sends the security headers with 200, 404, 405 and 500, and HSTS with none', async () => {
    for (const [method, target, status] of [
      ['GET', '/me', 200],
      ['GET', '/none', 404],
      ['PUT', '/me', 405],
      ['GET', '/boom', 500],
    ]) {
      const answer = await server.ask(target, { method, token, headers: { 'x-forwarded-proto': 'https' } })
      expect(answer.status).to.equal(status)
      expect(answer.headers).to.include(HEADERS).and.not.have.property('strict-transport-security')
    }
    expect(server.logs.at(-1).stack).to.include('Bearer [token]')
  })

  it("lets a handler's own headers stand", async () => {
    const headersOf = async (target) => (await server.ask(target, { token })).headers
    expect(await headersOf('/cached'))
      .to.include({ expires: 'never', 'x-frame-options': 'SAMEORIGIN' })
      .and.not.have.property('cache-control')
    expect(await headersOf('/same'))
      .to.include({ 'x-frame-options': 'DENY' })
      .and.not.have.property('cache-control')
    expect(await headersOf('/raw'))
      .to.deep.include({ pragma: 'x', 'set-cookie': ['a', 'b'] })
      .and.not.have.property('expires')
  })

  it('routes the path that the rules saw', async () => {
    for (const [target, body] of [
      ['/m%65', 'me'],
      ['http://other.example/me?a', 'me'],
      ['/caf%C3%A9', 'coffee'],
    ]) {
      expect((await server.ask(target, { token })).body).to.equal(body)
    }
  })

  it('is not misled by a malformed Host', async () => {
    for (const host of ['a@b/admin', '[', 'x'.repeat(5000)]) {
      expect((await server.ask('/me', { token, headers: { host } })).body).to.equal('me')
    }
  })

  const FIREWALLED = [
    '/me;a',
    '/me%3Ba',
    '//me',
    '/a%2fme',
    '/a/../me',
    '/./me',
    '/me/..',
    '/%2e%2e/me',
    '/a%5Cme',
    '/a\\me',
  ]
    .concat(
      '/me%00',
      '/me%0a',
      '/me%0D',
      '/me%E2%80%A8',
      '/%256de',
      '/me#a',
      '/me?a#b',
      '/me%',
      '/%c0%afme',
      '/me|',
      '/me?a=%',
      '*',
    )
    .concat('http://h//me', 'http://h/a/../me', 'http://u@h/me', 'ftp://h/me', '/m\xe9')
  for (const request of [...FIREWALLED.map((target) => `GET ${target}`), 'TRACE /me', 'PROPFIND /me']) {
    it(`answers a bare 400 to ${request}`, async () => {
      const answer = await sendRaw(
        server.url,
        `${request} HTTP/1.1\r\nHost: h\r\nAuthorization: Bearer ${token}\r\nConnection: close\r\n\r\n`,
      )
      expect(answer)
        .to.match(/^HTTP\/1.1 400 .*\r\n\r\n$/s)
        .and.not.match(/x-frame-options|www-authenticate/i)
    })
  }
})

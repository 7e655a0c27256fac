import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'chai'
import { loadConfiguration } from '#dist/config/load-configuration.js'
import { testRules } from '#dist/diagnose/rules/test-rules.js'
import { serve } from '../support/http.js'
import { createProject } from '../support/project.js'
import { closing, project, rejectionOf } from '../support/server.js'
import { callCli } from '../support/warm-cli.js'

const JWT = { 'issuer-uri': 'https://idp.test', audiences: 'api' }
const OPAQUE = 'spring.security.oauth2.resourceserver.opaquetoken'
const RULES = [
  { path: '/public/**', access: 'permitAll' },
  { path: '/admin/**', access: "hasRole('admin')" },
  { path: '/message/**', methods: ['GET'], access: "hasScope('read')" },
  { path: '/me', access: 'isAuthenticated()' },
]

const projectWith = (cases, { jwt = JWT, config, files } = {}) =>
  project({ jwt, config: { 'rs-server.rules': RULES, ...config }, files: { 'rules.test.yml': cases, ...files } })
const run = (cwd) => testRules(loadConfiguration({ cwd, env: {}, args: [] }), join(cwd, 'rules.test.yml'))

async function expectAllPass(cases, description) {
  const { results } = await run(projectWith(cases.map((line) => `- { ${line} }`).join('\n'), description))
  expect(results.map(({ status }, index) => [cases[index], status])).to.eql(
    cases.map((line) => [line, Number(/expect: (\d+)/.exec(line)[1])]),
  )
}

describe('test-rules', () => {
  const keep = closing()
  const counting = async () => {
    const calls = []
    return { calls, ...(await keep(serve((request, response) => response.end(String(calls.push(request.url)))))) }
  }

  it('exits with 0, 1 or 2, explains a failure, lists unreached rules, and leaves no file', async () => {
    const cwd = projectWith('- { request: GET /public/a, expect: 200 }\n- { request: GET /me, expect: 401 }', {
      files: {
        'failing.yml': '# cases\n- { request: GET /message/1, claims: { sub: bob }, expect: 200 }',
        'bad.yml': '- { request: GET /, expect: 200 }\n- { request: GET /, claim: {}, expect: 200 }',
      },
    })
    const before = readdirSync(cwd)
    const [fine, text, json, bad] = await Promise.all([
      callCli(['test-rules'], { cwd }),
      ...[['failing.yml'], ['failing.yml', '--json'], ['bad.yml', '--json']].map((args) =>
        callCli(['test-rules', ...args], { cwd }),
      ),
    ])
    expect([fine.status, text.status, json.status, bad.status]).to.eql([0, 1, 1, 2])
    expect(fine.stdout).to.match(
      /no case reached\n.*\/admin\/\*\*.*application.yml:\d+\n.*\/message.*\n\n2 passed, 0 f/,
    )
    expect(text.stdout).to.include('failing.yml:2  GET /message/1: expected 200, got 403')
    expect(text.stdout).to.match(/missing +SCOPE_read/)
    expect(json.json).to.include({ ok: false, passed: 0, failed: 1 })
    expect(json.json.cases[0]).to.include({ line: 2, request: 'GET /message/1', expect: 200, status: 403, ok: false })
    expect(json.json.cases[0].explanation.access.missing).to.eql(['SCOPE_read'])
    expect(json.json.unreached).to.have.length(3)
    expect([bad.json.ok, bad.json.problems[0].origin]).to.eql([false, 'bad.yml:2'])
    expect(readdirSync(cwd)).to.eql(before)
  })

  it('runs the checks, converters, require, filters and route guards, and no handler', () =>
    expectAllPass(
      [
        'request: GET /admin/a, claims: { tenant: acme, teams: { admin: true } }, expect: 200',
        'request: GET /admin/a, claims: { tenant: acme, teams: { 7: true } }, expect: 403',
        'request: GET /admin/a, claims: { teams: { admin: true } }, expect: 401',
        'request: GET /me, claims: { tenant: other }, expect: 401',
        'request: GET /me, claims: { tenant: acme, aud: other }, expect: 401',
        'request: GET /me, claims: { tenant: acme, aud: null }, expect: 401',
        'request: GET /me, claims: { tenant: acme, iss: other }, expect: 401',
        'request: GET /me, claims: { tenant: acme, exp: 1000 }, expect: 401',
        'request: GET /me, claims: { tenant: acme, banned: true }, expect: 401',
        'request: GET /users/bob, claims: { tenant: acme, sub: bob }, expect: 200',
        'request: GET /users/eve, claims: { tenant: acme, sub: bob }, expect: 403',
        'request: GET /me, headers: { X-Tea: green }, expect: 418',
        'request: GET /a/../me, expect: 400',
      ],
      {
        config: { 'rs-server.rules': undefined, 'rs-server.jwt.require': "principal.claims['tenant'] == 'acme'" },
        files: {
          'beans/jwt-granted-authorities-converter.cjs': `module.exports = () => (jwt) =>
            Object.keys(jwt.claims.teams ?? {}).map((name) => 'ROLE_' + name)`,
          'beans/jwt-validators.ts': `import { failure, success } from 'rs-server'
            export default () => [(jwt) => (jwt.claims.banned === true ? failure('Banned') : success())]`,
          'beans/routes.ts': `import { preAuthorize } from 'rs-server'
            export default ({ router }) =>
              router.get('/users/:id', preAuthorize('#id == authentication.name'), (ctx) => ctx.throw(500))`,
          'beans/security-web-filter-chain.cjs': `module.exports = ({ http }) => http
            .addFilterBefore((ctx, next) => (ctx.get('X-Tea') ? (ctx.status = 418) : next()), 'authentication')
            .authorizeExchange((rules) => {
              rules.pathMatchers('/admin/**').hasRole('admin')
              rules.anyExchange().authenticated()
            })
            .oauth2ResourceServer((oauth2) => oauth2.jwt()).build()`,
        },
      },
    ))

  it("applies each issuer's own audiences, mapping and require, and asks neither issuer nor upstream", async () => {
    const { url, calls } = await counting()
    const description = {
      jwt: { 'issuer-uri': url, audiences: 'api', 'jws-algorithms': 'ES256' },
      config: {
        'rs-server.jwt.credential-location': 'file:absent',
        'rs-server.proxy.routes': [{ path: '/admin/**', uri: url }],
        'rs-server.issuers': [
          {
            'issuer-uri': 'ci',
            'jwk-set-uri': `${url}/keys`,
            audiences: 'deploy',
            require: "principal.subject.startsWith('repo:')",
            authorities: [{ claim: 'env', prefix: 'ROLE_' }],
          },
        ],
      },
    }
    await expectAllPass(
      [
        'request: GET /admin/a, claims: { iss: ci, sub: "repo:a", env: admin }, expect: 200',
        'request: GET /admin/a, claims: { iss: ci, sub: other, env: admin }, expect: 401',
        'request: GET /admin/a, claims: { iss: ci, sub: "repo:a", env: admin, aud: api }, expect: 401',
        'request: GET /admin/a, claims: { env: admin }, expect: 403',
      ],
      description,
    )
    const failing = ['iss: stranger', `iss: '${url}/'`, 'aud: other'].map(
      (claim) => `- { request: GET /me, claims: { ${claim} }, expect: 200 }`,
    )
    const { results } = await run(projectWith(failing.join('\n'), description))
    expect(results.map(({ explanation }) => explanation.report.valid)).to.eql([false, false, false])
    expect(calls).to.eql([])
  })

  const READER = [
    'request: GET /message/1, claims: { scope: read }, expect: 200',
    'request: GET /message/1, claims: {}, expect: 403',
  ]
  const SET_UPS = {
    'no key source': { jwt: {} },
    'an unset ${ISSUER_URI}': { jwt: { ...JWT, 'issuer-uri': '${ISSUER_URI}' } },
    'a key file that is not here': { jwt: { audiences: 'api', 'public-key-location': 'absent.pem' } },
    'an unset secret': { config: { 'rs-server.jwt.secret-key': '${SECRET}' } },
    'a token in its own header': { config: { 'rs-server.bearer-token.header': 'X-Token' } },
    'a CA file that is not here': { config: { 'rs-server.http-client.ca-location': 'file:absent.pem' } },
    'DPoP required': { config: { 'rs-server.dpop.mode': 'required' } },
    'fixed and required claims': {
      config: { 'rs-server.jwt': { 'claim-values': { use: 'access' }, 'required-claims': ['email'] } },
    },
    'a decoder that keeps its own keys': {
      jwt: {},
      files: { 'beans/jwt-decoder.cjs': 'module.exports = () => ({ decode() { throw new Error("Called") } })' },
    },
    'a decoder bean': {
      jwt: {},
      files: {
        'beans/jwt-decoder.ts': `import { JwtDecoders, JwtValidators } from 'rs-server'
          export default () => JwtDecoders.withIssuerLocation('https://own.test').jwsAlgorithm('ES512')
            .validator(JwtValidators.createAtJwtValidator({ issuer: 'https://own.test', audience: 'own' })).build()`,
      },
    },
  }
  for (const [name, description] of Object.entries(SET_UPS))
    it(`works with ${name}`, () => expectAllPass(READER, description))

  it('stands in for the introspection endpoint', async () => {
    const { url, calls } = await counting()
    const config = {
      [OPAQUE]: { 'introspection-uri': url, 'client-id': 'api', 'client-secret': '${SECRET}' },
      'rs-server.opaque-token': { audiences: 'api', require: "principal.subject != 'eve'" },
    }
    await expectAllPass([...READER, 'request: GET /me, claims: { sub: eve }, expect: 401'], { jwt: {}, config })
    const both = [
      'request: GET /me, claims: { sub: eve }, expect: 200',
      'request: GET /me, claims: { sub: eve }, opaque: true, expect: 401',
    ]
    await expectAllPass(both, { config })
    expect(calls).to.eql([])
  })

  it('lets no case pass on the refusal of an introspector bean, which it cannot stand in for', async () => {
    const files = { 'beans/opaque-token-introspector.cjs': 'module.exports = () => ({ introspect() {} })' }
    const cwd = projectWith('- { request: GET /me, claims: {}, expect: 401 }', { jwt: {}, files })
    expect((await rejectionOf(run(cwd))).message).to.match(/rules.test.yml:1 .*no introspector of your own/)
  })

  const GOOD = '- { request: GET /, expect: 401 }\n'
  const BAD_FILES = [
    ['', /yml {2}The file has no cases/],
    ['# later\n[]', /yml {2}The file has no cases/],
    ['cases:\n  - a', /yml:1 .* a list of cases/],
    [`${GOOD}- GET /`, /yml:2 .* is a map/],
    [`${GOOD}- { request: GET / }`, /yml:2 .* what to expect/],
    [`${GOOD}- { request: GET, expect: 200 }`, /yml:2 .* a method and a path/],
    [`${GOOD}- request: GET /\n  expect: ok`, /yml:3 .* a status/],
    [`${GOOD}- request: GET /\n  claims:\n  expect: 200`, /yml:3 .* must be a map/],
    [`${GOOD}- { request: GET /, headers: { 'a b': c }, expect: 200 }`, /yml:2 .* valid name/],
    [`${GOOD}- { request: GET /, expect: 200, expect: 403 }`, /yml:2 .* duplicate/],
    [`${GOOD}- { request: GET /, expect: 200`, /yml:2 .* never closed/],
    [`- a\n${GOOD}- b`, /yml:1 .*yml:3 /s],
  ]
  it('names the line of each fault in a file', async () => {
    for (const [text, message] of BAD_FILES)
      expect((await rejectionOf(run(projectWith(text)))).message).to.match(message)
    expect((await rejectionOf(run(createProject()))).message).to.include('no such file')
  })
})

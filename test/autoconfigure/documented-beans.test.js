import { cpSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'chai'
import { launch, root, startServer } from '../support/cli.js'
import { examplesOf } from '../support/docs.js'
import { install } from '../support/install.js'
import { send } from '../support/http.js'
import { createKey, now, signToken, startIssuer } from '../support/issuer.js'
import { createProject } from '../support/project.js'
import { closing, descriptionOf, project, runServer } from '../support/server.js'
import { callCli } from '../support/warm-cli.js'

const EXAMPLES = examplesOf('docs/beans.md')
const ANY_PATH = `module.exports = ({ router }) =>
  router.all('/{*rest}', (ctx) => { ctx.body = ctx.state.authentication ?? {} })`

/** An example that is about the working folder or the shutdown gets `startServer` instead. */
async function inProcess(options) {
  const server = await runServer(options)
  return { ...server, output: () => JSON.stringify(server.logs) }
}

describe('the examples of docs/beans.md', () => {
  const keep = closing()
  const covered = []
  let issuer
  beforeEach(async () => (issuer = await keep(startIssuer())))

  function example(heading, test) {
    covered.push(heading)
    it(heading, () =>
      test(async ({ jwt = { 'issuer-uri': issuer.url }, config, files, serve = inProcess } = {}) => {
        const routes = 'beans/routes.ts' in EXAMPLES[heading] ? {} : { 'beans/routes.cjs': ANY_PATH }
        const cwd = project({ jwt, config, files: { ...routes, ...EXAMPLES[heading], ...files } })
        const server = await keep(serve({ cwd }))
        const ask = (request, token, headers) => {
          const [method, target] = request.split(' ')
          return send(server.url, { method, target, token, headers })
        }
        return { ...server, ask, status: async (...args) => (await ask(...args)).status }
      }),
    )
  }

  example('The filter chain', async (start) => {
    const { status } = await start({ jwt: { 'issuer-uri': issuer.url, 'authority-prefix': '' } })
    const as = (scope) => issuer.token({ scope })
    const table = [
      ['GET /public/a', undefined, 200],
      ['GET /message/1', undefined, 401],
      ['GET /message/1', as('SCOPE_other'), 403],
      ['GET /message/1', as('SCOPE_message:read'), 200],
      ['DELETE /message/1', as('SCOPE_message:read'), 403],
      ['DELETE /message/1', as('ROLE_ADMIN'), 200],
      ['GET /contacts', as('SCOPE_contacts'), 200],
      ['GET /contacts', as(''), 403],
      ['GET /users/alice', as(''), 200],
      ['GET /users/bob', as(''), 403],
      ['GET /users/bob', undefined, 401],
      ['GET /internal/a', as('ROLE_ADMIN'), 403],
      ['GET /other', as(''), 200],
      ['GET /other', undefined, 401],
    ]
    for (const [request, token, expected] of table) expect(await status(request, token), request).to.equal(expected)
  })

  example('Several chains, and filters', async (start) => {
    const { ask, status } = await start()
    const tenant = { 'x-tenant': 't' }
    expect(await status('GET /public/a', 'garbage')).to.equal(200)
    expect(await status('GET /api/a', 'garbage')).to.equal(400)
    expect(await status('GET /api/a', undefined, tenant)).to.equal(401)
    expect((await ask('GET /api/a', issuer.token(), tenant)).headers['x-caller']).to.equal('alice')
    expect([await status('GET /other'), await status('GET /other', issuer.token())]).to.deep.equal([401, 403])
  })

  example('Overrides in the chain', async (start) => {
    const [partner, mirror] = await Promise.all(
      ['k2', 'k3'].map((kid) => keep(startIssuer({ keys: [createKey(kid)] }))),
    )
    const { ask, status, output } = await start({
      jwt: { 'issuer-uri': issuer.url, 'jwk-set-uri': issuer.jwkSetUri, audiences: 'api' },
      config: { 'partner.issuer': partner.url, 'app.jwk-set-uri': mirror.jwkSetUri },
      files: { 'beans/jwt-decoder.js': "export default () => ({ decode: () => ({ claims: { sub: 'bean' } }) })" },
    })
    expect(partner.keyFetches(), 'discovery before listening').to.equal(1)
    expect((await ask('GET /partner/a', partner.token())).json).to.deep.include({
      name: 'partner:alice',
      authorities: ['ROLE_PARTNER'],
    })
    const claims = { iss: issuer.url, aud: 'api' }
    expect(await status('GET /partner/a', mirror.token(claims))).to.equal(401)
    expect((await ask('GET /a', mirror.token(claims))).json.name).to.equal('alice')
    for (const token of [issuer.token(claims), mirror.token({ aud: 'api' }), mirror.token({ iss: issuer.url })]) {
      expect(await status('GET /a', token)).to.equal(401)
    }
    expect(output()).to.include('jwk-set-uri has no effect').and.include('The bean jwt-decoder has no effect')
    expect(output()).not.to.include('audiences has no effect')
  })

  example('A decoder', async (start) => {
    issuer.keys = [createKey('k1', 'RS512'), createKey('ec', 'ES512')]
    const { status, output } = await start({ jwt: { audiences: 'api' }, config: { 'app.issuer': issuer.url } })
    for (const key of issuer.keys) expect(await status('GET /', issuer.token({}, { key }))).to.equal(200)
    const bad = [
      issuer.token({}, { key: createKey() }),
      issuer.token({ exp: now() - 30 }),
      issuer.token({ iss: 'x' }),
      issuer.token({ cnf: { jkt: 'x' } }),
    ]
    for (const token of bad) expect(await status('GET /', token)).to.equal(401)
    expect(output()).to.include('audiences has no effect, because beans/jwt-decoder.ts')
  })

  example('A key from elsewhere', async (start) => {
    const files = { 'keys/my-key.pub': createKey('k2').pem }
    const config = { 'key.location': 'hfds://my-key.pub' }
    const { status } = await start({ jwt: {}, config, files, serve: startServer })
    expect(await status('GET /', signToken(createKey('k2'), { sub: 'a' }))).to.equal(200)
    expect(await status('GET /', issuer.token())).to.equal(401)
  })

  example('Validators', async (start) => {
    const { ask, output } = await start({ config: { 'app.issuer': issuer.url } })
    const verdict = async (claims, typ = 'at+jwt') =>
      descriptionOf(
        await ask(
          'GET /',
          issuer.token({ aud: 'messaging', iat: now(), jti: '1', client_id: 'c', ...claims }, { header: { typ } }),
        ),
      )
    expect(await verdict({})).to.equal(undefined)
    expect(await verdict({}, 'JWT')).to.include('[at+jwt, application/at+jwt]')
    for (const name of ['exp', 'sub', 'iat', 'jti', 'client_id']) {
      expect(await verdict({ [name]: undefined })).to.equal(`${name} must have a value`)
    }
    expect(await verdict({ aud: 'x', jti: undefined })).to.equal('The required audience is missing')
    expect(output()).to.include('The required audience is missing; jti must have a value; The aud claim is not valid')
  })

  example('Authorities', async (start) => {
    const { ask } = await start()
    const { json } = await ask('GET /', issuer.token({ mycustomclaim: ['a', 'b'], scope: 'c' }))
    expect(json).to.deep.include({ name: 'alice', authorities: ['a', 'b'] })
  })

  example('The whole authentication', async (start) => {
    const { ask, stop, output } = await start({ serve: startServer })
    const { json } = await ask('GET /', issuer.token())
    expect([json.authorities, json.principal.claims.sub]).to.deep.equal([['ROLE_ADMIN'], 'alice'])
    expect(descriptionOf(await ask('GET /', issuer.token({ sub: 'bob' })))).to.equal('The user is unknown')
    expect(await stop()).to.equal(0)
    expect(output()).to.include('The directory is closed')
  })

  example('Method security', async (start) => {
    const { ask, status } = await start({ config: { 'rs-server.rules': [{ path: '/**', access: 'permitAll' }] } })
    const [alice, bob] = [issuer.token({ scope: 'messages' }), issuer.token({ sub: 'bob' })]
    for (const request of ['GET /messages', 'GET /inbox/alice', 'GET /users/alice']) {
      const callers = Array.from({ length: 5 }, () => [alice, bob, undefined]).flat()
      const statuses = await Promise.all(callers.map((token) => status(request, token)))
      expect(statuses, request).to.deep.equal(Array.from({ length: 5 }, () => [200, 403, 401]).flat())
      expect((await ask(request, bob)).headers['www-authenticate']).to.include('insufficient_scope')
    }
    expect(await status('GET /users/bob', issuer.token({ scope: 'admin' }))).to.equal(200)
  })

  example('Tokens in, refusals out', async (start) => {
    const { ask } = await start()
    const withToken = (token) => ask('GET /', undefined, { 'x-access-token': token })
    expect((await withToken(issuer.token())).json.name).to.equal('alice')
    expect((await withToken('d41d8cd9')).json.principal.claims).to.deep.equal({ team: 'ops' })
    expect((await withToken('other')).json).to.deep.equal({ status: 401, detail: 'The session is unknown' })
    expect(await ask('GET /', issuer.token())).to.deep.include({
      status: 401,
      json: { status: 401, detail: 'A token is needed' },
    })
  })

  it('are all run here', () => expect(covered).to.have.members(Object.keys(EXAMPLES)))

  it('are type-checked, with the project that init writes', async () => {
    const cwd = createProject()
    await callCli(['init'], { cwd })
    Object.values(EXAMPLES).forEach((files, index) =>
      cpSync(createProject(files), join(cwd, `beans/${index}`), { recursive: true }),
    )
    const wrong = "import type { Bean } from 'rs-server'\nexport default (() => 42) satisfies Bean<'jwt-decoder'>"
    cpSync(createProject({ 'wrong.ts': wrong }), join(cwd, 'beans'), { recursive: true })
    const tsc = launch(process.execPath, [join(root, 'node_modules/typescript/bin/tsc')], {
      cwd: install(cwd, ['koa', '@types']),
    })
    await tsc.exited
    expect(tsc.output().match(/^\S+(?=\(\d+,)/gm), tsc.output()).to.deep.equal(['beans/wrong.ts'])
  }).timeout(180_000)
})

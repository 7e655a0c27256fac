import { execFileSync } from 'node:child_process'
import { readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'chai'
import { runCli, startServer } from '../support/cli.js'
import { freePort, send } from '../support/http.js'
import { createKey, signToken, startIssuer, storedDevelopmentKey } from '../support/issuer.js'
import { createProject } from '../support/project.js'
import { write } from '../support/reload.js'
import { closing, project, runDevelopmentServer } from '../support/server.js'
import { callCli } from '../support/warm-cli.js'

const claimsOf = (token) => JSON.parse(Buffer.from(token.split('.')[1], 'base64url'))

describe('development mode', () => {
  const keep = closing()
  const mint = async (cwd, ...args) => (await callCli(['mint-token', ...args], { cwd })).stdout.trim()
  const withStatus = (server, curl) => ({
    ...server,
    token: /Bearer (\S+)"/.exec(curl)[1],
    curlUrl: curl.split(' ').at(-1),
    status: async (presented, path = '/me') => (await send(server.url + path, { token: presented })).status,
  })
  async function startDev(cwd, { args = [], env } = {}) {
    const server = await keep(startServer({ cwd, env, args: ['--dev', ...args] }))
    return withStatus(server, (await server.waitFor(/(curl -H "Authorization: Bearer \S+" \S+)\n/))[1])
  }
  async function runDev(cwd) {
    const server = await keep(runDevelopmentServer(cwd))
    return withStatus(server, server.curl)
  }

  it('prints a curl line that works, from an empty folder, on loopback whatever is configured', async () => {
    const env = { HTTP_PROXY: `http://127.0.0.1:${await freePort()}` }
    const { url, token, curlUrl } = await startDev(createProject(), { args: ['--server.address=0.0.0.0'], env })
    expect(url).to.match(/^http:\/\/127\.0\.0\.1:/)
    expect((await send(curlUrl, { token })).json.name).to.equal('developer')
    expect((await send(curlUrl)).status).to.equal(401)
    expect((await callCli(['check-issuer', claimsOf(token).iss, '--json'])).json.keys[0].usable).to.equal(true)
  })

  it('replaces the key source, and keeps every other setting', async () => {
    const issuer = await keep(startIssuer())
    const jwt = { 'issuer-uri': issuer.url, 'jwk-set-uri': '${UNSET}', audiences: 'api', 'jws-algorithms': 'ES256' }
    const config = {
      'spring.webflux.base-path': '/v1',
      'rs-server': { 'jwt.claim-values.token_use': 'access', rules: [{ path: '/**', access: "hasScope('read')" }] },
    }
    const cwd = project({ jwt, config, files: storedDevelopmentKey() })
    const { token, curlUrl, status } = await runDev(cwd)
    expect((await send(curlUrl, { token })).status).to.equal(200)
    const tokens = [
      await mint(cwd, '--scope', 'read'),
      await mint(cwd),
      await mint(cwd, '--aud', 'other'),
      issuer.token({ aud: 'api' }),
    ]
    expect(await Promise.all(tokens.map((each) => status(each, '/v1/me')))).to.deep.equal([200, 403, 401, 401])
    expect(issuer.requests).to.deep.equal([])
  })

  it("replaces the key source of a bean's decoder too", async () => {
    const code = `import { JwtDecoders } from 'rs-server'; export default () => JwtDecoders.fromIssuerLocation('http://127.0.0.1:1')`
    const { token, status } = await runDev(createProject({ ...storedDevelopmentKey(), 'beans/jwt-decoder.js': code }))
    expect(await status(token)).to.equal(200)
  })

  it("meets a bean's audience validator, and says so when it cannot", async () => {
    const withValidator = (code) =>
      createProject({
        ...storedDevelopmentKey(),
        'beans/jwt-validators.js': `import * as rs from 'rs-server'; export default () => [${code}]`,
      })
    const known = await runDev(withValidator("rs.JwtValidators.audience('messaging')"))
    expect(await known.status(known.token)).to.equal(200)
    await (await startDev(withValidator("() => rs.failure('Never')"))).waitFor(/Your beans refuse this token: Never/)
  })

  it('is turned on by nothing but the flag', async () => {
    const cwd = project({ jwt: { 'public-key-location': 'k' }, files: { k: createKey().pem } })
    const token = await mint(cwd)
    const { url } = await keep(
      startServer({ cwd, args: ['--profile', 'dev'], env: { NODE_ENV: 'development', DEV: 'true' } }),
    )
    expect((await send(`${url}/me`, { token })).status).to.equal(401)
    expect((await callCli(['verify-token', token], { cwd })).status).to.equal(1)
    expect((await callCli(['start', '--rs-server.dev=true'], { cwd })).status).to.equal(2)
  })

  it('makes one key on first use, owner-only and hidden from git', async () => {
    const cwd = createProject()
    execFileSync('git', ['init', '--quiet'], { cwd })
    const racers = await Promise.all([1, 2, 3].map(() => runCli(['mint-token'], { cwd })))
    const tokens = racers.map(({ stdout }) => stdout.trim())
    expect(statSync(join(cwd, '.rs-server/dev-key.pem')).mode & 0o777).to.equal(0o600)
    expect(execFileSync('git', ['status', '--porcelain'], { cwd, encoding: 'utf8' })).to.equal('')

    const { status } = await runDev(cwd)
    for (const token of tokens) expect(await status(token)).to.equal(200)
    expect((await callCli(['verify-token', '--dev', '-'], { cwd, input: tokens[0] })).status).to.equal(0)
    expect(await status(await mint(createProject()))).to.equal(401)
  })

  it('opens a stored PKCS#8 key, and never replaces a broken one', async () => {
    const key = createKey()
    const cwd = createProject(storedDevelopmentKey(key.kid))
    const token = await mint(cwd)
    const [header, payload] = token.split('.').map((part) => Buffer.from(part, 'base64url').toString())
    expect(token).to.equal(signToken(key, payload, header))

    writeFileSync(join(cwd, '.rs-server/dev-key.pem'), 'broken')
    const { status, stderr } = await callCli(['mint-token'], { cwd })
    expect([status, readFileSync(join(cwd, '.rs-server/dev-key.pem'), 'utf8')]).to.deep.equal([2, 'broken'])
    expect(stderr).to.include('Delete it')
  })

  it('mints what it is asked for, and prints nothing else', async () => {
    const args = [
      '--sub',
      'bob',
      '--scope',
      'a b',
      '--scope',
      'c',
      '--aud',
      'x,y',
      '--claim',
      'n={"a":[1]}',
      '--claim',
      't=a=b',
      '--expires-in',
      '90',
    ]
    const { stdout, stderr } = await callCli(['mint-token', ...args])
    expect([stdout, stderr]).to.satisfy(([out, err]) => /^[\w-]+\.[\w-]+\.[\w-]+\n$/.test(out) && err === '')
    const claims = claimsOf(stdout)
    expect(claims).to.deep.include({
      sub: 'bob',
      scope: 'a b c',
      aud: ['x', 'y'],
      n: { a: [1] },
      t: 'a=b',
      exp: claims.iat + 90,
    })
    for (const wrong of [
      ['--claim', 'n'],
      ['--claim', 'n=[a]'],
      ['--expires-in', 'soon'],
    ]) {
      expect(await callCli(['mint-token', ...wrong])).to.include({ status: 2, stdout: '' })
    }
  })

  const ROLES = {
    generic: 'roles=["admin"]',
    keycloak: 'realm_access={"roles":["admin"]}',
    auth0: 'permissions=["admin"]',
    entra: 'roles=["admin"]',
    okta: 'groups=["admin"]',
    cognito: 'cognito:groups=["admin"]',
  }
  for (const [provider, claim] of Object.entries(ROLES)) {
    it(`runs the project that init writes for ${provider}`, async () => {
      const parent = createProject()
      expect((await callCli(['init', 'api', '--provider', provider], { cwd: parent })).status).to.equal(0)
      const cwd = join(parent, 'api')
      write(cwd, storedDevelopmentKey())
      const [{ token, curlUrl, status }, admin, validation] = await Promise.all([
        runDev(cwd),
        mint(cwd, '--claim', claim, '--scope', 'message:read'),
        callCli(['validate-config', '--strict', '--json'], { cwd }),
      ])
      expect(validation.json.problems).to.deep.equal([])
      expect([(await send(curlUrl, { token })).status, await status(undefined, '/public/hello')]).to.deep.equal([
        200, 200,
      ])
      for (const path of ['/admin', '/message/1'])
        expect([await status(token, path), await status(admin, path)]).to.deep.equal([403, 200])
    })
  }

  it("init never overwrites, and adds nothing that would override the user's files", async () => {
    const cwd = createProject({
      'README.md': 'mine',
      'src/main/resources/application.properties': '',
      'beans/routes.js': '',
    })
    const { json } = await callCli(['init', '--json'], { cwd })
    expect(json.written).to.have.members(['package.json', 'tsconfig.json', '.gitignore', '.dockerignore'])
    expect(readFileSync(join(cwd, 'README.md'), 'utf8')).to.equal('mine')
  })
})

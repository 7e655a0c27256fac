import { randomUUID } from 'node:crypto'
import { fileURLToPath } from 'node:url'
import { expect } from 'chai'
import { launch, runCli } from '../../support/cli.js'
import { freePort } from '../../support/http.js'
import { applicationYml } from '../../support/project.js'
import { QUICK_START, buildJar } from '../spring/maven.js'
import { postAsClient } from '../spring/oauth-client.js'
import { startSpring } from '../spring/reference-app.js'
import { startSideBySide } from '../spring/side-by-side.js'

describe('with tokens from Spring Authorization Server', () => {
  const secret = randomUUID()
  let issuer, authorizationServer, spring

  async function startAuthorizationServer() {
    const jar = await buildJar(fileURLToPath(new URL('app', import.meta.url)))
    const args = [...QUICK_START, '-jar', jar, `--server.port=${new URL(issuer).port}`]
    authorizationServer = launch('java', args, { env: { CLIENT_SECRET: secret } })
    await authorizationServer.waitFor(/Started Application/, { timeout: 180_000 })
  }

  const post = (path, id, form) => postAsClient(`${issuer}/oauth2/${path}`, { id, secret: `${id}-${secret}` }, form)
  const tokenFor = async (id, scope) =>
    (await post('token', id, { grant_type: 'client_credentials', scope })).access_token

  before(async () => {
    issuer = `http://127.0.0.1:${await freePort()}`
    spring = await startSpring()
    await startAuthorizationServer()
  })
  after(() => Promise.all([authorizationServer?.stop(), spring?.stop()]))

  describe('JWTs', () => {
    let servers
    before(async () => {
      const rules = [{ path: '/me', access: "hasAuthority('SCOPE_message:read')" }]
      const yml = applicationYml({ 'issuer-uri': issuer, audiences: 'messaging' }, { 'rs-server.rules': rules })
      servers = await startSideBySide(spring, yml)
    })
    after(() => servers?.stop())

    it('gives the client its name and scopes', async () => {
      expect(await servers.ask(await tokenFor('messaging', 'message:read message:write'))).to.deep.include({
        status: 200,
        name: 'messaging',
        authorities: ['SCOPE_message:read', 'SCOPE_message:write'],
      })
    })

    it('denies a token without the scope', async () => {
      expect((await servers.ask(await tokenFor('messaging', 'message:write'))).status).to.equal(403)
    })

    it("refuses another client's token", async () => {
      const { challenge } = await servers.ask(await tokenFor('other', 'message:read'))
      expect(challenge).to.include('The aud claim is not valid')
    })

    it('passes verify-token and check-issuer', async () => {
      const token = await tokenFor('messaging', 'message:read')
      const verified = await runCli(['verify-token', token, '--json'], { cwd: servers.cwd })
      expect(verified.json).to.include({ valid: true, name: 'messaging' })
      const checked = await runCli(['check-issuer', '--json'], { cwd: servers.cwd })
      expect(checked.json).to.include({ ok: true, jwkSetUri: `${issuer}/oauth2/jwks` })
    })

    it('follows the new key of a restarted issuer', async () => {
      const earlier = await tokenFor('messaging', 'message:read')
      await authorizationServer.stop()
      expect((await servers.ask(earlier)).status).to.equal(200)
      await startAuthorizationServer()
      expect((await servers.ask(await tokenFor('messaging', 'message:read'))).status).to.equal(200)
      expect((await servers.ask(earlier)).status).to.equal(401)
    })
  })

  describe('opaque tokens', () => {
    let servers
    before(async () => {
      const opaque = {
        'introspection-uri': `${issuer}/oauth2/introspect`,
        'client-id': 'other',
        'client-secret': `other-${secret}`,
      }
      servers = await startSideBySide(
        spring,
        applicationYml({}, { 'spring.security.oauth2.resourceserver.opaquetoken': opaque }),
      )
    })
    after(() => servers?.stop())

    it('accepts a token until it is revoked', async () => {
      const token = await tokenFor('opaque', 'message:read')
      const { name, authorities } = await servers.ask(token)
      expect(name).to.equal('opaque')
      expect(authorities).to.include('SCOPE_message:read')
      await post('revoke', 'opaque', { token })
      expect((await servers.ask(token)).challenge).to.include("Provided token isn't active")
    })
  })
})

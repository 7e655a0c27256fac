import { randomUUID } from 'node:crypto'
import { expect } from 'chai'
import { decodeProtectedHeader } from 'jose'
import { runCli, startServer } from '../../support/cli.js'
import { eventually, send } from '../../support/http.js'
import { applicationYml, createProject } from '../../support/project.js'
import { startSpring } from '../spring/reference-app.js'
import { startSideBySide } from '../spring/side-by-side.js'
import { startKeycloak } from './keycloak.js'

const client = { id: 'shop-api', secret: randomUUID() }
const password = randomUUID()
const KEY_PROVIDER = 'org.keycloak.keys.KeyProvider'

const user = (username, roles) => ({
  username,
  enabled: true,
  email: `${username}@example.com`,
  firstName: username,
  lastName: 'Test',
  credentials: [{ type: 'password', value: password }],
  ...roles,
})

const realm = {
  id: 'shop',
  realm: 'shop',
  enabled: true,
  roles: { realm: [{ name: 'admin' }, { name: 'customer' }], client: { [client.id]: [{ name: 'refunds' }] } },
  clients: [{ clientId: client.id, secret: client.secret, directAccessGrantsEnabled: true }],
  users: [
    user('alice', { realmRoles: ['admin'], clientRoles: { [client.id]: ['refunds'] } }),
    user('bob', { realmRoles: ['customer'] }),
  ],
}

describe('with tokens from Keycloak', () => {
  let keycloak, spring, servers, issuer

  const logIn = (username) => keycloak.tokens('shop', client, { grant_type: 'password', username, password })
  const tokenOf = async (username) => (await logIn(username)).access_token

  before(async () => {
    keycloak = await startKeycloak()
    await keycloak.administer('POST', '', realm)
    issuer = `${keycloak.url}/realms/shop`
    const jwt = {
      'issuer-uri': issuer,
      'principal-claim-name': 'preferred_username',
      'authority-prefix': 'ROLE_',
      'authorities-claim-expressions': ['[realm_access][roles]', "[resource_access]['shop-api'][roles]"],
    }
    spring = await startSpring()
    servers = await startSideBySide(
      spring,
      applicationYml(jwt, { 'rs-server.rules': [{ path: '/me', access: "hasRole('admin')" }] }),
    )
  })
  after(() => Promise.all([servers?.stop(), spring?.stop(), keycloak?.stop()]))

  it('maps realm roles and client roles', async () => {
    const answer = await servers.ask(await tokenOf('alice'))
    expect(answer).to.deep.include({ status: 200, name: 'alice', authorities: ['ROLE_admin', 'ROLE_refunds'] })
  })

  it('denies a user without the role', async () => {
    expect((await servers.ask(await tokenOf('bob'))).status).to.equal(403)
  })

  it('refuses a refresh token', async () => {
    expect((await servers.ask((await logIn('alice')).refresh_token)).status).to.equal(401)
  })

  it('has check-issuer tell the signing key from the encryption key', async () => {
    const { json } = await runCli(['check-issuer', '--json'], { cwd: servers.cwd })
    expect(json.ok).to.equal(true)
    expect(json.keys.map(({ alg, usable }) => `${alg} ${usable}`)).to.have.members(['RS256 true', 'RSA-OAEP false'])
  })

  it('follows a key rotation, and drops the old key once it is deleted', async () => {
    const settings = { 'rs-server.jwt.jwk-set': { 'refresh-interval': '1s', 'refetch-cooldown': '100ms' } }
    const refreshing = await startServer({
      cwd: createProject({ 'application.yml': applicationYml({ 'issuer-uri': issuer }, settings) }),
    })
    const statusOf = async (token) => (await send(`${refreshing.url}/me`, { token })).status
    try {
      const earlier = await tokenOf('alice')
      expect(await statusOf(earlier)).to.equal(200)
      const [oldKey] = await keycloak.administer('GET', `/shop/components?type=${KEY_PROVIDER}&name=rsa-generated`)
      const newKey = {
        name: 'next',
        providerId: 'rsa-generated',
        providerType: KEY_PROVIDER,
        config: { priority: ['200'] },
      }
      await keycloak.administer('POST', '/shop/components', newKey)

      const later = await tokenOf('alice')
      expect(decodeProtectedHeader(later).kid).not.to.equal(decodeProtectedHeader(earlier).kid)
      expect((await servers.ask(later)).status).to.equal(200)
      expect((await servers.ask(earlier)).status).to.equal(200)

      await keycloak.administer('DELETE', `/shop/components/${oldKey.id}`)
      await eventually(async () => expect(await statusOf(earlier)).to.equal(401))
      expect(await statusOf(later)).to.equal(200)
    } finally {
      await refreshing.stop()
    }
  })
})

import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'chai'
import { createApplication } from '#dist/autoconfigure/assemble.js'
import { loadConfiguration } from '#dist/config/load-configuration.js'
import { PROVIDERS, writeProject } from '#dist/dev/project-template.js'
import { startServer } from '#dist/server/server.js'
import { createCertificates } from '../support/certificates.js'
import { codeBlocks, readDoc } from '../support/docs.js'
import { send } from '../support/http.js'
import { answerJson, createKey, startIssuer, storedDevelopmentKey } from '../support/issuer.js'
import { createProject, JWT } from '../support/project.js'
import { closing, recordingLogger, runDevelopmentServer } from '../support/server.js'

const NO_ID = '00000000-0000-0000-0000-000000000000'
const PROJECT = '100000000000000001'
const ADMIN = ['SCOPE_read', 'ROLE_admin']

// A token of each provider's shape, its authorities, and what makes it a stranger's besides another audience.
const SHAPES = {
  generic: { path: '/issuer', claims: { aud: 'my-api', scope: 'read', roles: ['admin'] } },
  mcp: { path: '/issuer', claims: { aud: 'http://localhost:8080/mcp', scope: 'tools' }, authorities: ['SCOPE_tools'] },
  keycloak: {
    path: '/realms/my-realm',
    claims: { aud: ['my-api', 'account'], typ: 'Bearer', scope: 'read', realm_access: { roles: ['admin'] } },
    stranger: { aud: 'account' },
  },
  auth0: { path: '/', claims: { aud: ['https://api.example.com'], scope: 'read', permissions: ['admin'] } },
  entra: { path: `/${NO_ID}/v2.0`, claims: { aud: NO_ID, oid: 'o', scp: 'read', roles: ['admin'] } },
  okta: { path: '/oauth2/default', claims: { aud: 'api://default', scp: ['read'], groups: ['admin'] } },
  cognito: {
    path: '/eu-west-1_example',
    claims: { token_use: 'access', client_id: 'my-app-client-id', scope: 'read', 'cognito:groups': ['admin'] },
    stranger: { token_use: 'id' },
  },
  zitadel: {
    claims: {
      aud: ['2@shop', PROJECT],
      [`urn:zitadel:iam:org:project:${PROJECT}:roles`]: { admin: { 3: 'acme.example' } },
      'urn:zitadel:iam:org:project:roles': { elsewhere: { 3: 'acme.example' } },
    },
    authorities: ['ROLE_admin'],
  },
  authentik: {
    path: '/application/o/my-app/',
    claims: { aud: 'my-client-id', azp: 'my-client-id', groups: ['authentik Admins'] },
    authorities: ['ROLE_authentik Admins'],
  },
  supabase: {
    path: '/auth/v1',
    alg: 'ES256',
    keysAt: '/auth/v1/.well-known/jwks.json',
    claims: {
      aud: 'authenticated',
      role: 'authenticated',
      is_anonymous: false,
      app_metadata: { provider: 'email', roles: ['admin'] },
      user_metadata: { roles: ['owner'] },
    },
    authorities: ['ROLE_admin'],
    stranger: { is_anonymous: true },
  },
  firebase: {
    path: '/my-project',
    claims: { aud: 'my-project', firebase: { identities: {}, sign_in_provider: 'password' }, roles: ['admin'] },
    authorities: ['ROLE_admin'],
    stranger: { firebase: { identities: {}, sign_in_provider: 'anonymous' } },
  },
  'azure-ad-b2c': {
    path: `/${NO_ID}/v2.0/`,
    keysAt: '/my-tenant.onmicrosoft.com/b2c_1_signin/discovery/v2.0/keys',
    claims: { aud: NO_ID, tfp: 'b2c_1_signin', scp: 'read write' },
    authorities: ['SCOPE_read', 'SCOPE_write'],
  },
  kubernetes: {
    keysAt: '/openid/v1/jwks',
    credential: 'the-pod',
    claims: {
      aud: ['my-api'],
      sub: 'system:serviceaccount:my-namespace:shop',
      'kubernetes.io': { namespace: 'my-namespace', serviceaccount: { name: 'shop', uid: NO_ID } },
    },
    authorities: ['ROLE_shop'],
    stranger: { sub: 'system:serviceaccount:my-namespace-2:shop' },
  },
  'github-actions': {
    claims: {
      aud: 'my-api',
      sub: 'repo:acme/shop:environment:prod',
      repository: 'acme/shop',
      repository_owner_id: '0',
    },
    authorities: ['ROLE_acme/shop'],
    stranger: { repository_owner_id: '65' },
  },
}

/** With a development key in place, which is slow to make. */
async function presetOf(provider) {
  const cwd = createProject(storedDevelopmentKey())
  await writeProject(cwd, provider)
  return cwd
}

const recipeOf = (provider) =>
  codeBlocks(readDoc('docs/providers.md').split(`\`--provider ${provider}\`\n`)[1], 'yaml')[0]

describe("providers' presets and recipes", () => {
  const keep = closing()
  const ON_LOOPBACK = ['--server.port=0', '--server.address=127.0.0.1']

  /** A provider that publishes its keys at a place of its own has no discovery here. */
  async function mockOf({ path, alg = 'RS256', keysAt, credential }, tls) {
    const issuer = await keep(startIssuer({ path, keys: [createKey('k1', alg)], tls }))
    issuer.intercept = ({ url, headers }, response) => {
      if (!keysAt) return false
      const isGranted = url === keysAt && headers.authorization === (credential && `Bearer ${credential}`)
      answerJson(response, isGranted ? { keys: [issuer.keys[0].jwk] } : {}, isGranted ? 200 : 403)
      return true
    }
    return issuer
  }

  async function tryOut(yaml, shape) {
    const { claims, authorities = ADMIN, stranger = { aud: 'other' }, credential } = shape
    const certificates = credential && createCertificates()
    const issuer = await mockOf(shape, certificates?.tls)
    const local = yaml
      .replaceAll(/(-uri: (?:\$\{\w+:)?)https:\/\/[\w.-]+/g, `$1${issuer.origin}`)
      .replaceAll('/var/run/secrets/kubernetes.io/serviceaccount', '.')
    const cwd = createProject({
      'application.yml': local,
      ...(credential && { token: credential, 'ca.crt': certificates.ca }),
    })
    const env = credential ? { KUBERNETES_SERVICE_HOST: '127.0.0.1', KUBERNETES_SERVICE_PORT: '1' } : {}
    const configuration = loadConfiguration({ cwd, env, args: ON_LOOPBACK })
    expect(configuration.environment.get(`${JWT}.issuer-uri`)).to.equal(issuer.url)

    const { logger, lines } = recordingLogger()
    const { url } = await keep(startServer(await createApplication(configuration, { logger })))
    expect(lines.filter(({ level }) => level === 'warn')).to.eql([])
    const me = (more) => send(`${url}/me`, { token: issuer.token({ ...claims, ...more }, { header: { typ: 'JWT' } }) })
    expect((await me()).json.authorities).to.eql(authorities)
    expect((await me(stranger)).status).to.equal(401)
  }

  for (const provider of PROVIDERS) {
    it(`${provider}: takes the provider's token with no bean, and refuses a stranger's`, async () => {
      await tryOut(readFileSync(join(await presetOf(provider), 'application.yml'), 'utf8'), SHAPES[provider])
      if (provider !== 'generic' && provider !== 'mcp') await tryOut(recipeOf(provider), SHAPES[provider])
    })

    it(`${provider}: start --dev prints a token that works`, async () => {
      const { url, token } = await keep(runDevelopmentServer(await presetOf(provider)))
      expect((await send(`${url}/me`, { token })).status).to.equal(200)
    })
  }
})

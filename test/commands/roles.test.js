import { appendFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'chai'
import { createApplication } from '#dist/autoconfigure/assemble.js'
import { enterDevelopmentMode } from '#dist/dev/development-mode.js'
import { developmentToken } from '#dist/dev/development-token.js'
import { storedDevelopmentKey } from '../support/issuer.js'
import { createProject } from '../support/project.js'
import { closing, configurationOf, project, recordingLogger, rejectionOf } from '../support/server.js'
import { callCli } from '../support/warm-cli.js'

const KEY = storedDevelopmentKey()
const own = (...entries) => ({ config: { 'rs-server.authorities': entries } })
const spring = (jwt) => ({ jwt: { 'authority-prefix': 'ROLE_', ...jwt } })
const BOTH = ['ROLE_admin', 'ROLE_team lead']

describe('mint-token --role', () => {
  const keep = closing()

  async function authoritiesOf(description, wishes) {
    const mode = await keep(enterDevelopmentMode(configurationOf(project({ ...description, files: KEY }))))
    const token = await developmentToken(mode.key, mode.configuration.settings, wishes)
    const options = { ...mode.options, logger: recordingLogger().logger }
    const { security } = await keep(createApplication(mode.configuration, options))
    return (await security.chains[0].authenticate(token)).authorities
  }

  const MAPPINGS = {
    'a path': [own({ claim: 'scope', prefix: 'SCOPE_' }, { claim: '[a][*][roles]', prefix: 'ROLE_' }), BOTH],
    'no prefix': [own({ claim: 'authorities' }), BOTH],
    'upper case': [own({ claim: 'groups', prefix: 'ROLE_', case: 'upper' }), ['ROLE_ADMIN', 'ROLE_TEAM LEAD']],
    'a longer prefix first': [own({ claim: 'a', prefix: 'ROLE_X_' }, { claim: 'b', prefix: 'ROLE_' }), BOTH],
    "Spring's claim name": [spring({ 'authorities-claim-name': 'roles' }), BOTH],
    "Spring's empty prefix": [spring({ 'authorities-claim-name': 'roles', 'authority-prefix': '' }), BOTH],
    "Spring's expressions": [spring({ 'authorities-claim-expressions': ["access?.['my-api'].roles"] }), BOTH],
  }
  for (const [name, [description, authorities]] of Object.entries(MAPPINGS)) {
    it(`follows ${name}`, async () => {
      expect(await authoritiesOf(description, { roles: ['admin', 'team lead'] })).to.eql(authorities)
    })
  }

  it('keeps the scopes, and what --claim put beside the roles', async () => {
    expect(await authoritiesOf(spring({}), { scopes: ['a'], roles: ['ROLE_b'] })).to.eql(['ROLE_a', 'ROLE_b'])
    const nested = own({ claim: '[a][roles]', prefix: 'ROLE_' }, { claim: '[a][more]' })
    const wishes = { roles: ['b'], claims: { a: { roles: ['a'], more: 'c' } } }
    expect(await authoritiesOf(nested, wishes)).to.eql(['ROLE_a', 'ROLE_b', 'c'])
  })

  it('refuses a role that the mapping would split', async () => {
    const error = await rejectionOf(authoritiesOf(spring({}), { roles: ['team lead'] }))
    expect(error.message).to.include('cannot give "ROLE_team lead"')
  })

  async function mintAndVerify(cwd, args) {
    const { stdout } = await callCli(['mint-token', ...args], { cwd })
    return (await callCli(['verify-token', '--dev', '-', '--json'], { cwd, input: stdout })).json.authorities
  }

  it('says what to add where nothing gives roles, and that works', async () => {
    const cwd = createProject(KEY)
    const { status, stdout, stderr } = await callCli(['mint-token', '--role', 'admin'], { cwd })
    expect([status, stdout]).to.eql([2, ''])
    appendFileSync(join(cwd, 'application.yml'), stderr.slice(stderr.indexOf('rs-server:')))
    expect(await mintAndVerify(cwd, ['--role', 'a,b', '--role', 'c', '--scope', 'read'])).to.eql([
      'SCOPE_read',
      ...['ROLE_a', 'ROLE_b', 'ROLE_c'],
    ])
  })

  it('names a converter bean, whose claim --claim can give', async () => {
    const file = 'beans/jwt-granted-authorities-converter.cjs'
    const cwd = createProject({ ...KEY, [file]: "module.exports = () => (jwt) => ['ROLE_' + jwt.claims.roles[0]]" })
    const { status, stderr } = await callCli(['mint-token', '--role', 'admin'], { cwd })
    expect([status, stderr.includes(file)]).to.eql([2, true])
    expect(await mintAndVerify(cwd, ['--claim', /--claim '(.*)'/.exec(stderr)[1]])).to.eql(['ROLE_admin'])
  })
})

import { expect } from 'chai'
import { root, runCli, startServer } from '../support/cli.js'
import { send } from '../support/http.js'
import { startIssuer } from '../support/issuer.js'
import { startOidcProvider } from '../support/oidc-provider.js'
import { createProject, JWT } from '../support/project.js'
import { closing, project } from '../support/server.js'
import { callCli } from '../support/warm-cli.js'

const COMMANDS = [
  'start',
  'verify-token',
  'check-issuer',
  'validate-config',
  'test-rules',
  'mint-token',
  'init',
  'completion',
]

describe('the command line', () => {
  const keep = closing()

  it("serves, verifies and probes a real issuer's token, given issuer-uri alone", async () => {
    const provider = await keep(startOidcProvider())
    const reply = await provider.requestToken({ resource: 'urn:jwt' })
    const cwd = project({ jwt: { 'issuer-uri': provider.url } })

    const server = await keep(startServer({ cwd }))
    expect((await send(`${server.url}/me`, { token: reply.json.access_token })).json.authorities).to.deep.equal([
      'SCOPE_read',
    ])
    const verified = await runCli(['verify-token', '-', '--json'], { cwd, input: reply.body })
    expect([verified.status, verified.json.authorities]).to.deep.equal([0, ['SCOPE_read']])
    const probed = await runCli(['check-issuer', '--json'], { cwd })
    expect(probed.status).to.equal(0)
    expect(probed.json).to.include({ ok: true, issuer: provider.url, jwkSetUri: `${provider.url}/jwks` })
  })

  it('-v is --version', async () => {
    const [short, long] = await Promise.all([runCli(['-v']), runCli(['--version'])])
    expect([short.status, short.stdout]).to.deep.equal([0, long.stdout])
    expect(short.stdout).to.match(/^rs-server\/\d/)
  })

  for (const command of COMMANDS) {
    it(`${command} has help with examples, and answers wrong usage with 2 and JSON`, async () => {
      const [help, wrong] = await Promise.all([
        callCli([command, '--help']),
        callCli([command, '--nonsense', '--json']),
      ])
      expect(help.stdout).to.include('EXAMPLES').and.include('--json')
      expect(wrong.status).to.equal(2)
      expect(wrong.json.problems[0].message).to.include('--nonsense')
    })
  }

  it('suggests what was meant', async () => {
    const attempts = {
      strat: 'Did you mean start?',
      verify: 'verify-token?',
      'start --port 1': '--server.port=<port>',
      '-h': 'COMMANDS',
      'help start': '--dev',
    }
    for (const [line, advice] of Object.entries(attempts))
      expect((await callCli(line.split(' '))).output).to.include(advice)
    for (const [rule, advice] of [
      ['{ path: /u/{id}, access: permitAll }', 'needs quotes'],
      ['path: /a\n    access: #id == 1', '# starts a comment'],
    ]) {
      const cwd = createProject({ 'application.yml': `rs-server.rules:\n  - ${rule}\n` })
      expect((await callCli(['validate-config'], { cwd })).stdout).to.include(advice)
    }
  })

  it('shows the lines to add when there is no key source', async () => {
    const { status, stderr } = await callCli(['start'])
    expect(status).to.equal(2)
    expect(stderr)
      .to.include('      resourceserver:\n        jwt:\n          issuer-uri: ')
      .and.not.match(/^ +at /m)
  })

  it('does not echo a token that is given in the wrong place', async () => {
    const token = (await keep(startIssuer())).token()
    for (const args of [[token], ['validate-config', token], ['check-issuer', token]]) {
      const { status, output } = await callCli(args)
      expect(status).to.equal(2)
      expect(output).not.to.include(token.split('.')[2])
    }
  })

  it('takes --config, --profile and --key=value, and says where each value is from', async () => {
    const issuer = await keep(startIssuer())
    const cwd = createProject({
      'conf/application.yml': `${JWT}.issuer-uri: ${issuer.url}\nserver.port: 1`,
      'conf/application-b.yml': `${JWT}.audiences: api`,
    })
    const args = ['validate-config', '--config', 'conf', '--profile', 'a,b', '--server.port=2']
    const { status, json } = await callCli([...args, '--json', '--strict'], { cwd })
    expect([status, json.valid, json.profiles]).to.deep.equal([0, true, ['a', 'b']])
    expect(json.properties[`${JWT}.audiences`]).to.deep.equal({ value: ['api'], origin: 'conf/application-b.yml:1' })
    expect(json.properties['server.port'].value).to.equal(2)
    expect((await callCli(args, { cwd })).stdout).to.match(/server\.port +2 +.*--server\.port/)
    expect(issuer.requests, 'it uses no network').to.deep.equal([])
    expect((await callCli(['validate-config', '--server.port', '2'], { cwd })).stderr).to.include(
      '--server.port=<value>',
    )
  })

  it('masks secrets, and does not call a wrong key source a missing one too', async () => {
    const { json, stdout } = await callCli([
      'validate-config',
      '--json',
      '--rs-server.jwt.secret-key=hunter2',
      `--${JWT}.jwk-set-uri=\${UNSET}`,
    ])
    expect(json.valid).to.equal(false)
    expect(stdout)
      .to.include('UNSET')
      .and.not.match(/hunter2|no key source/)
  })

  it("finds nothing wrong with the repository's example", async () => {
    expect((await callCli(['validate-config', '--strict'], { cwd: root })).status).to.equal(0)
  })
})

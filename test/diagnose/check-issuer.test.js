import { expect } from 'chai'
import { freePort } from '../support/http.js'
import { createKey, startIssuer } from '../support/issuer.js'
import { createProject } from '../support/project.js'
import { closing, project } from '../support/server.js'
import { callCli } from '../support/warm-cli.js'

describe('check-issuer', () => {
  const keep = closing()

  it('shows each URL with its status and time, and ends with YAML that works', async () => {
    const issuer = await keep(startIssuer({ path: '/realm', keys: [createKey('ec', 'ES256')] }))
    issuer.metadataPath = '/.well-known/openid-configuration/realm'
    const { status, stdout } = await callCli(['check-issuer', issuer.url])
    expect(status).to.equal(1)
    expect(stdout).to.match(
      /404 +\d+ ms +\S+\/realm\/.well-known\/openid-configuration\n +200 +\d+ ms .*\n +200 +\d+ ms +\S+\/jwks\n/,
    )

    const cwd = createProject({ 'application.yml': stdout.slice(stdout.indexOf('# For application.yml')) })
    expect((await callCli(['verify-token', issuer.token()], { cwd })).status).to.equal(0)
  })

  it('carries the audiences and algorithms that work over into that YAML', async () => {
    const issuer = await keep(startIssuer({ keys: [createKey(), createKey('ec', 'ES256')] }))
    const cwd = project({ jwt: { 'issuer-uri': issuer.url, audiences: 'api', 'jws-algorithms': 'RS512' } })
    expect((await callCli(['check-issuer', '--json'], { cwd })).json.yaml).to.match(
      /jws-algorithms: \[RS512\]\n +audiences: \["api"\]$/,
    )
  })

  it("keeps an issuer's text from adding to that YAML", async () => {
    const issuer = await keep(startIssuer())
    issuer.metadata.issuer = 'https://a.example/${HOME}\nserver.port: 1'
    const { json } = await callCli(['check-issuer', issuer.url, '--json'])
    const { properties } = (
      await callCli(['validate-config', '--json'], { cwd: createProject({ 'application.yml': json.yaml }) })
    ).json
    expect(properties).not.to.have.property('server.port')
    expect(Object.values(properties)[0].value).to.equal(issuer.metadata.issuer)
  })

  it('probes every configured issuer, and exits with 3 when one is down', async () => {
    const issuer = await keep(startIssuer())
    const down = `http://127.0.0.1:${await freePort()}`
    const cwd = project({
      jwt: { 'issuer-uri': issuer.url },
      config: { 'rs-server.issuers': [{ 'issuer-uri': down }] },
    })
    const { status, json } = await callCli(['check-issuer', '--json'], { cwd })
    expect([status, json.ok, json.issuer, json.others[0].issuer]).to.deep.equal([3, false, issuer.url, down])
    expect(json.others[0].attempts[0]).to.include({ url: `${down}/.well-known/openid-configuration`, status: null })
  })

  it('notices clock drift', async () => {
    const issuer = await keep(startIssuer())
    issuer.intercept = (_, response) => !response.setHeader('date', new Date(Date.now() + 600_000).toUTCString())
    const { status, json } = await callCli(['check-issuer', issuer.url, '--json'])
    expect(status).to.equal(0)
    expect(json.problems[0].message).to.include('10 minutes ahead of')
  })
})

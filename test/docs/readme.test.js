import { appendFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'chai'
import configuration from '../interop/spring/configuration/index.js'
import requests from '../interop/spring/requests/index.js'
import { launchNode } from '../support/cli.js'
import { codeBlocks, readDoc } from '../support/docs.js'
import { eventually, freePort, send, serve } from '../support/http.js'
import { install } from '../support/install.js'
import { now, startIssuer } from '../support/issuer.js'
import { createProject } from '../support/project.js'
import { closing, runServer } from '../support/server.js'
import { callCli } from '../support/warm-cli.js'
import { expectShown } from './output.js'

const readme = readDoc('README.md')
const [RULES, PROXY] = codeBlocks(readme, 'yaml')
const withoutTimes = (text) => text.replace(/\S+Z \(in \d+ minutes\)/g, 'soon')

describe('the README', () => {
  const keep = closing(after)
  let issuer, rules, token
  before(async () => {
    issuer = await keep(startIssuer())
    rules = RULES.replace('https://idp.example', issuer.url)
    token = issuer.token({ aud: 'orders', exp: now() + 300, realm_access: { roles: ['admin'] } })
  })
  const statuses = (url, ...asked) =>
    Promise.all(asked.map(async ([target, token]) => (await send(url, { target, token })).status))

  it('has rules and a proxy route that guard an upstream', async () => {
    const upstream = await keep(serve((request, response) => response.end(request.headers['x-auth-name'])))
    const files = { 'application.yml': rules + PROXY.replace('http://127.0.0.1:3000', upstream.url) }
    const { url } = await keep(runServer({ files }))
    expect(await statuses(url, ['/public/a'], ['/orders'], ['/admin/users', token])).to.eql([200, 401, 403])
    expect((await send(url, { target: '/orders', token })).body).to.equal('alice')
  })

  it('has an Express app that runs on the same rules', async () => {
    const port = await freePort()
    const app = codeBlocks(readme, 'js')[0].replace('listen(8080)', `listen(${port}, '127.0.0.1')`)
    const cwd = install(createProject({ 'application.yml': rules, 'app.mjs': app }), ['express'])
    await keep(launchNode(['app.mjs'], { cwd }))
    const asked = [['/users/alice', token], ['/users/bob', token], ['/users/alice']]
    expect(await eventually(() => statuses(`http://127.0.0.1:${port}`, ...asked))).to.eql([200, 403, 401])
  })

  it('shows a real diagnosis, whose hint works', async () => {
    const [, request, shown] = /^\$ rs-server verify-token "\$TOKEN" --request '(.+?)'\n(.*)/s.exec(
      codeBlocks(readme, 'text')[0],
    )
    const cwd = createProject({ 'application.yml': rules })
    const diagnose = () => callCli(['verify-token', token, '--request', request], { cwd })
    const { output } = await diagnose()
    expectShown(withoutTimes(output), withoutTimes(shown).replaceAll('http://127.0.0.1:9000', issuer.url))

    appendFileSync(join(cwd, 'application.yml'), /set\s+`(.+)`/.exec(shown)[1])
    expect((await diagnose()).status).to.equal(0)
  })

  it('counts the cases of the comparison with Spring', () => {
    const scenarios = Object.values(requests).flatMap(Object.values)
    const asked = scenarios.flatMap(({ cases }) => Object.keys(cases))
    const sets = Object.values(configuration).flatMap(Object.keys)
    expect(readme.replace(/\s+/g, ' ')).to.include(`${asked.length} requests and ${sets.length} configurations`)
  })

  it('names the tarball that npm pack makes', () => {
    expect(readme).to.include(`rs-server-${JSON.parse(readDoc('package.json')).version}.tgz`)
  })
})

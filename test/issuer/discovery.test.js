import { expect } from 'chai'
import { freePort } from '../support/http.js'
import { startIssuer } from '../support/issuer.js'
import { closing, project, runServer } from '../support/server.js'
import { callCli } from '../support/warm-cli.js'

const LOCATIONS = [
  '/realm/.well-known/openid-configuration',
  '/.well-known/openid-configuration/realm',
  '/.well-known/oauth-authorization-server/realm',
]

describe('discovery', () => {
  const keep = closing()
  const start = (url, config) =>
    callCli(['start', '--server.port=0', '--server.address=127.0.0.1'], {
      cwd: project({ jwt: { 'issuer-uri': url }, config }),
    })

  LOCATIONS.forEach((location, index) => {
    it(`finds ${location} at start-up`, async () => {
      const issuer = Object.assign(await keep(startIssuer({ path: '/realm' })), { metadataPath: location })
      const server = await keep(runServer({ jwt: { 'issuer-uri': issuer.url } }))
      expect(issuer.requests).to.deep.equal([...LOCATIONS.slice(0, index + 1), '/jwks'])
      expect(await server.statusOf(issuer.token())).to.equal(200)
    })
  })

  it('exits with 3 and the URL tried when the issuer is down', async () => {
    const url = `http://127.0.0.1:${await freePort()}`
    const { status, stderr } = await start(url)
    expect(status).to.equal(3)
    expect(stderr)
      .to.include(`${url}/.well-known/openid-configuration could not be reached`)
      .and.not.match(/^ +at /m)
  })

  it('exits with 3 when the issuer hangs, or fails', async () => {
    const issuer = await keep(startIssuer({ path: '/realm' }))
    issuer.intercept = () => true
    const hung = await start(issuer.url, { 'rs-server.http-client.timeout': '200ms' })
    expect([hung.status, hung.stderr]).to.satisfy(([status, text]) => status === 3 && text.includes('within 200 ms'))
    issuer.intercept = (_, response) => response.writeHead(502).end()
    expect((await start(issuer.url)).status).to.equal(3)
  })

  it('lists every location when none has metadata', async () => {
    const issuer = Object.assign(await keep(startIssuer({ path: '/realm' })), { metadataPath: '/nowhere' })
    const { status, stderr } = await start(issuer.url)
    expect(status).to.equal(1)
    for (const location of LOCATIONS) expect(stderr).to.include(`${issuer.origin}${location} answered 404`)
  })

  it("refuses metadata in another issuer's name, and fetches none of its keys", async () => {
    const issuer = await keep(startIssuer())
    issuer.metadata.issuer = 'https://other.example'
    const { status, stderr } = await start(issuer.url)
    expect(status).to.equal(1)
    expect(stderr).to.include(`The Issuer "https://other.example" provided in the configuration did not match`)
    expect(issuer.keyFetches()).to.equal(0)
  })

  it('waits for the first token when it is lazy', async () => {
    const issuer = await keep(startIssuer())
    const server = await keep(
      runServer({ jwt: { 'issuer-uri': issuer.url }, config: { 'rs-server.jwt.discovery': 'lazy' } }),
    )
    expect(await server.statusOf('not-a-jwt')).to.equal(401)
    expect(issuer.requests).to.deep.equal([])
    expect(await server.statusOf(issuer.token())).to.equal(200)
  })
})

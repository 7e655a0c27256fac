import { expect } from 'chai'
import { createKey, startIssuer } from '../support/issuer.js'
import { closing, descriptionOf, runServer } from '../support/server.js'

describe('several issuers', () => {
  const keep = closing()
  let first, second, server

  beforeEach(async () => {
    first = await keep(startIssuer())
    const key = createKey('k1', 'ES256')
    second = await keep(startIssuer({ keys: [key] }))
    const other = {
      'issuer-uri': second.url,
      'jws-algorithms': 'ES256',
      audiences: 'two',
      'authorities-claim-name': 'roles',
      'authority-prefix': 'ROLE_',
      'principal-claim-name': 'email',
    }
    const config = { 'rs-server.issuers': [other], 'rs-server.jwt.discovery': 'lazy' }
    server = await keep(runServer({ jwt: { 'issuer-uri': first.url, audiences: 'one' }, config }))
  })

  it('gives each its own algorithms, audiences and mapping', async () => {
    const claims = { scope: 's', roles: ['r'], email: 'e' }
    expect((await server.me(first.token({ ...claims, aud: 'one' }))).json).to.deep.include({
      name: 'alice',
      authorities: ['SCOPE_s'],
    })
    expect((await server.me(second.token({ ...claims, aud: 'two' }))).json).to.deep.include({
      name: 'e',
      authorities: ['ROLE_r'],
    })
    expect(await server.statusOf(second.token({ aud: 'one' }))).to.equal(401)
  })

  it("lets neither sign in the other's name", async () => {
    expect(await server.statusOf(first.token({ iss: second.url, aud: 'two' }))).to.equal(401)
    expect(await server.statusOf(second.token({ iss: first.url, aud: 'one' }))).to.equal(401)
  })

  it('matches iss exactly before any fetch', async () => {
    const stranger = await keep(startIssuer())
    for (const iss of [stranger.url, `${first.url}/`, `${first.url}/../x`, '__proto__']) {
      expect(descriptionOf(await server.me(first.token({ iss })))).to.equal(`Invalid issuer ${iss}`)
    }
    expect(descriptionOf(await server.me(first.token({ iss: [first.url] })))).to.equal('Missing issuer')
    expect([...first.requests, ...second.requests, ...stranger.requests]).to.deep.equal([])
  })

  it('serves one while the other is down, and stays ready', async () => {
    await second.close()
    expect(await server.statusOf(second.token({ aud: 'two' }))).to.equal(503)
    expect(await server.statusOf(first.token({ aud: 'one' }))).to.equal(200)
    expect((await server.ask('/actuator/health/readiness')).status).to.equal(200)
  })
})

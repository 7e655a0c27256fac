import { expect } from 'chai'
import { serve } from '../support/http.js'
import { startIssuer } from '../support/issuer.js'
import { closing, runServer } from '../support/server.js'

const origin = 'https://app.example'

describe('CORS', () => {
  const keep = closing(after)
  let issuer, server
  const preflight = (headers) =>
    server.ask('/me', { method: 'OPTIONS', headers: { origin, 'access-control-request-method': 'PUT', ...headers } })

  before(async () => {
    issuer = await keep(startIssuer())
    const upstream = await keep(
      serve((_, response) => response.writeHead(200, { 'access-control-allow-origin': '*', vary: 'Accept' }).end()),
    )
    const cors = {
      'allowed-origins': [origin],
      'allowed-origin-patterns': ['https://*.shop.example:[8443]'],
      'allowed-methods': ['GET', 'PUT'],
      'allowed-headers': ['Authorization'],
      'exposed-headers': ['ETag'],
      'allow-credentials': true,
      'max-age': 600,
    }
    const own = {
      cors,
      rules: [{ path: '/**', access: "hasScope('a')" }],
      'proxy.routes': [{ path: '/api/**', uri: upstream.url }],
    }
    server = await keep(runServer({ jwt: { 'issuer-uri': issuer.url }, config: { 'rs-server': own } }))
  })

  it('answers a preflight before authentication', async () => {
    const { status, headers } = await preflight({ 'access-control-request-headers': 'authorization, x-other' })
    expect(status).to.equal(200)
    expect(headers).to.include({
      'access-control-allow-origin': origin,
      'access-control-allow-methods': 'GET,PUT',
      'access-control-allow-headers': 'authorization',
      'access-control-allow-credentials': 'true',
      'access-control-max-age': '600',
      vary: 'Origin, Access-Control-Request-Method, Access-Control-Request-Headers',
    })
    expect((await preflight({ origin: 'https://a.shop.example:8443' })).status).to.equal(200)
  })

  it('refuses another origin, method or header', async () => {
    const origins = [
      'https://app.example.evil.example',
      'null',
      'https://a.shop.example',
      'https://aXshop.example:8443',
    ]
    for (const headers of [
      ...origins.map((other) => ({ origin: other })),
      { 'access-control-request-method': 'DELETE' },
      { 'access-control-request-headers': 'x' },
    ]) {
      const answer = await preflight(headers)
      expect(answer.status).to.equal(403)
      expect(answer.headers).not.to.have.property('access-control-allow-origin')
    }
  })

  it("is the only policy: an upstream's grant is replaced", async () => {
    const token = issuer.token({ scope: 'a' })
    const { headers } = await server.ask('/api/a', { token, headers: { origin } })
    expect(headers).to.include({ 'access-control-allow-origin': origin, 'access-control-expose-headers': 'ETag' })
    expect(headers.vary).to.match(/^Accept, Origin/)
    expect((await server.ask('/api/a', { token })).headers).not.to.have.property('access-control-allow-origin')
  })

  it("leaves the server's own origin alone", async () => {
    expect(
      (await server.ask('/me', { token: issuer.token({ scope: 'a' }), headers: { origin: server.url } })).status,
    ).to.equal(200)
  })
})

import { setTimeout as sleep } from 'node:timers/promises'
import { expect } from 'chai'
import { createCertificates } from '../support/certificates.js'
import { startServer } from '../support/cli.js'
import { startForwardProxy } from '../support/forward-proxy.js'
import { eventually, send, serve } from '../support/http.js'
import { answerJson, createKey, startIssuer } from '../support/issuer.js'
import { closing, descriptionOf, project } from '../support/server.js'
import { callCli } from '../support/warm-cli.js'
import { startScene } from './scene.js'

const [k1, k2] = [createKey('k1'), createKey('k2')]

describe('what happens in the field', () => {
  const keep = closing()
  let issuer
  beforeEach(async () => (issuer = await keep(startIssuer())))
  const scene = (own, jwt = { 'issuer-uri': issuer.url }) =>
    keep(startScene({ jwt, config: own && { 'rs-server': own } }))
  const signedBy = (key, header) => issuer.token({}, { key, header })

  it('one unusable key does not spoil the set', async () => {
    const weak = createKey('weak', 'RS256', { bits: 1024 })
    const unusable = [
      [{ ...k2.jwk, use: 'enc', alg: 'RSA-OAEP' }, /encryption key/],
      [{ kty: 'AKP', kid: 'pq', alg: 'ML-DSA-44' }, /type is missing or not supported/],
      [{ kty: 'RSA', kid: 'broken', e: 'AQAB' }, /missing or broken/],
      [{ kty: 'oct', kid: 'shared', k: 'AAAA' }, /shared secret/],
      [{ ...k2.jwk, key_ops: ['encrypt'] }, /key_ops/],
      [{ ...k2.privateKey.export({ format: 'jwk' }), kid: 'k2' }, /private half/],
      [weak.jwk, /1024 bits/],
      [null, /not a JSON object/],
    ]
    issuer.keys = [...unusable.map(([entry]) => entry), k1]
    const { statusOf, cli, verify } = await scene()
    expect(await Promise.all([k1, k2, weak].map((key) => statusOf(signedBy(key))))).to.deep.equal([200, 401, 401])
    expect((await verify(signedBy(weak))).failed.key).to.include('1024 bits')

    const { status, json } = await cli('check-issuer')
    expect([status, json.keys.map(({ usable }) => usable)]).to.deep.equal([0, [...unusable.map(() => false), true]])
    unusable.forEach(([, reason], index) => expect(json.keys[index].reason).to.match(reason))
  })

  it('a key has no alg or use, or is not for RS256', async () => {
    const ec = createKey('ec', 'ES256')
    issuer.keys = [k1, ec]
    const { verify, cli } = await scene()
    expect((await verify(signedBy(k1))).valid).to.equal(true)
    const { failed, hints, served } = await verify(signedBy(ec))
    expect([failed, descriptionOf(served)]).to.deep.equal([
      { algorithm: 'expected RS256; got ES256' },
      'Unsupported algorithm of ES256',
    ])
    expect(hints).to.include('jws-algorithms: [RS256, ES256]')

    issuer.keys = [ec]
    const { status, json } = await cli('check-issuer')
    expect([status, json.keys[0].reason]).to.deep.equal([1, 'it is for ES256, which is not in jws-algorithms'])
    expect(json.yaml).to.include('jws-algorithms: [ES256]')
  })

  for (const kid of ['same', undefined]) {
    it(`two keys have the kid ${kid}`, async () => {
      issuer.keys = [k1, k2].map(({ jwk }) => ({ ...jwk, kid }))
      const { statusOf } = await scene()
      expect([
        await statusOf(signedBy(k2, { kid })),
        await statusOf(signedBy(createKey('stranger'), { kid })),
      ]).to.deep.equal([200, 401])
    })
  }

  it('a key is given as x5c only', async () => {
    issuer.keys = [
      { kty: 'RSA', kid: 'bad', x5c: ['AAAA'] },
      { kty: 'RSA', kid: 'k2', x5c: [createCertificates(k2).tls.cert.replace(/-----.*|\s/g, '')] },
    ]
    expect(await (await scene()).statusOf(signedBy(k2))).to.equal(200)
  })

  it('the key set has a media type of its own', async () => {
    issuer.intercept = ({ url, headers }, response) => {
      if (url !== '/jwks') return false
      if (!headers.accept.includes('application/jwk-set+json')) return response.writeHead(406).end()
      return response
        .writeHead(200, { 'content-type': 'application/jwk-set+json' })
        .end(JSON.stringify({ keys: [k1.jwk] }))
    }
    expect(await (await scene()).statusOf(issuer.token())).to.equal(200)
  })

  it('the key URL redirects, fails, or is the discovery URL', async () => {
    const moved = await keep(
      serve((_, response) => response.writeHead(303, { location: issuer.jwkSetUri }).end('See other')),
    )
    expect(await (await scene(undefined, { 'jwk-set-uri': moved.url })).statusOf(issuer.token())).to.equal(200)
    const failing = await keep(serve((_, response) => answerJson(response, { keys: [] }, 500)))
    expect(
      (await (await scene(undefined, { 'jwk-set-uri': failing.url })).verify(issuer.token())).failed.key,
    ).to.include('answered 500')

    const { status, json } = await (
      await scene(undefined, { 'jwk-set-uri': issuer.origin + issuer.metadataPath })
    ).cli('check-issuer')
    expect(status).to.equal(1)
    expect(json.hints[0]).to.include('discovery URL').and.include(`jwk-set-uri: ${issuer.jwkSetUri}`)
  })

  it('keys rotate', async () => {
    const { statusOf, verify } = await scene({ 'jwt.jwk-set.refresh-interval': '200ms' })
    const old = signedBy(k1)
    expect(await statusOf(old)).to.equal(200)
    issuer.keys = [k1, k2]
    expect([await statusOf(signedBy(k2)), await statusOf(old)]).to.deep.equal([200, 200])
    issuer.keys = [k2]
    await eventually(async () => expect(await statusOf(old)).to.equal(401))
    const { failed, hints } = await verify(old)
    expect(failed.key).to.include('it has "k2"; got "k1"')
    expect(hints).to.include('rotated out')
  })

  it('the issuer goes away for longer than the keys are fresh', async () => {
    const { statusOf, ask } = await scene({ 'jwt.jwk-set.refresh-interval': '50ms' })
    await issuer.close()
    await eventually(async () => expect((await ask('/actuator/health/keys')).json.status).to.equal('STALE'))
    expect(await statusOf(issuer.token())).to.equal(200)
  })

  it('unknown kids arrive among good tokens, while the issuer is slow and failing', async () => {
    const { statusOf } = await scene({ 'jwt.jwk-set.refetch-cooldown': '1h' })
    issuer.intercept = (_, response) => sleep(200).then(() => response.writeHead(503).end())
    const good = issuer.token()
    const statuses = await Promise.all(
      Array.from({ length: 200 }, (_, index) => statusOf(index % 2 ? good : signedBy(k2, { kid: `${index}` }))),
    )
    statuses.forEach((status, index) => expect(status).to.equal(index % 2 ? 200 : 503))
    expect(issuer.keyFetches()).to.equal(2)
  })

  it('the first fetch hangs', async () => {
    issuer.intercept = () => true
    const { verify, statusOf } = await scene({
      'jwt.discovery': 'lazy',
      'http-client.timeout': '500ms',
      'jwt.jwk-set.refetch-cooldown': '100ms',
    })
    const { served, hints } = await verify(issuer.token())
    expect(served.status).to.equal(503)
    expect(hints).to.include('http-client.timeout')
    issuer.intercept = undefined
    await eventually(async () => expect(await statusOf(issuer.token())).to.equal(200))
  })

  describe('on a corporate network', () => {
    const { ca, tls } = createCertificates()
    const trusted = (url) =>
      project({
        jwt: { 'issuer-uri': url },
        config: { 'rs-server.http-client.ca-location': 'file:ca.pem' },
        files: { 'ca.pem': ca },
      })

    it('the daemon and the CLI go through the proxy, unless NO_PROXY says not to', async () => {
      const [secure, proxy] = await Promise.all([keep(startIssuer({ tls })), keep(startForwardProxy())])
      const options = { cwd: trusted(secure.url), env: { HTTPS_PROXY: proxy.url } }
      const { url } = await keep(startServer(options))
      expect((await send(`${url}/me`, { token: secure.token() })).status).to.equal(200)
      expect((await callCli(['check-issuer'], options)).status).to.equal(0)
      expect((await callCli(['verify-token', secure.token()], options)).status).to.equal(0)
      expect(proxy.seen.splice(0)).to.deep.equal(Array(6).fill(`CONNECT 127.0.0.1:${secure.port}`))

      expect(
        (await callCli(['check-issuer'], { ...options, env: { ...options.env, NO_PROXY: 'other.example,127.0.0.1' } }))
          .status,
      ).to.equal(0)
      expect(proxy.seen).to.deep.equal([])
      expect((await callCli(['check-issuer', issuer.url], { env: { http_proxy: proxy.url } })).status).to.equal(0)
      expect(proxy.seen).to.deep.equal([issuer.origin + issuer.metadataPath, issuer.jwkSetUri])
    })

    it("the issuer's certificate is from a private CA", async () => {
      const secure = await keep(startIssuer({ tls }))
      const { status, json } = await callCli(['check-issuer', secure.url, '--json'])
      expect(status).to.equal(3)
      expect(json.problems[0].message).to.include('UNABLE_TO_VERIFY_LEAF_SIGNATURE')
      expect(json.hints[0]).to.include('rs-server.http-client.ca-location')
      expect((await callCli(['check-issuer'], { cwd: trusted(secure.url) })).status).to.equal(0)
      const misnamed = await callCli(['check-issuer', secure.url.replace('127.0.0.1', 'localhost')], {
        cwd: trusted(secure.url),
      })
      expect(misnamed.stdout).to.include('ERR_TLS_CERT_ALTNAME_INVALID')
    })
  })

  it('a browser sends a preflight without a token', async () => {
    const origin = 'https://shop.example'
    const { ask } = await scene({ 'cors.allowed-origins': origin, rules: [{ path: '/me', access: 'denyAll' }] })
    expect(
      (await ask('/me', { method: 'OPTIONS', headers: { origin, 'access-control-request-method': 'GET' } })).status,
    ).to.equal(200)
    expect((await ask('/me', { method: 'OPTIONS' })).status).to.equal(401)
    for (const [token, status] of [
      [undefined, 401],
      [issuer.token(), 403],
    ]) {
      const answer = await ask('/me', { token, headers: { origin } })
      expect([answer.status, answer.headers['access-control-allow-origin']]).to.deep.equal([status, origin])
    }
  })

  it("an expired token, or a stranger's, is sent to a public path", async () => {
    const upstream = await keep(serve((_, response) => response.end()))
    const { statusOf } = await scene({
      rules: [{ path: '/**', access: 'permitAll' }],
      'proxy.routes': [{ path: '/**', uri: upstream.url }],
    })
    const tokens = [undefined, issuer.token({ exp: 1 }), issuer.token({ iss: 'stranger' })]
    expect(await Promise.all(tokens.map((token) => statusOf(token, '/news')))).to.deep.equal([200, 401, 401])
  })

  it('the scheme is written in lower case', async () => {
    expect(
      (await (await scene()).ask('/me', { headers: { authorization: `bearer ${issuer.token()}` } })).status,
    ).to.equal(200)
  })

  it('claims that become headers are not ASCII', async () => {
    const upstream = await keep(serve(({ headers }, response) => answerJson(response, headers)))
    const { ask } = await scene({
      'proxy.routes': [{ path: '/**', uri: upstream.url }],
      'identity-headers.claims': { 'X-Teams': 'teams', 'X-Org': 'org' },
    })
    const sub = ' Åsa 山\r\nX-Admin: 100% '
    const { json } = await ask('/', {
      token: issuer.token({ sub, scope: ['a,b', 'c'], teams: ['é', 1], org: { a: '\ud800' } }),
    })
    expect(json).to.include({
      'x-auth-name': '%20%C3%85sa %E5%B1%B1%0D%0AX-Admin: 100%25%20',
      'x-auth-authorities': 'SCOPE_a%2Cb,SCOPE_c',
      'x-teams': '%C3%A9,1',
      'x-org': '{"a":"\\ud800"}',
    })
    expect([decodeURIComponent(json['x-auth-name']), json['x-admin']]).to.deep.equal([sub, undefined])
  })

  it('a misspelt key would turn a check off', async () => {
    const { cli, logs } = await scene(undefined, { 'issuer-uri': issuer.url, audience: 'api' })
    const suggestion = /jwt\.audience is not a known key.*Did you mean "audiences"/s
    expect(logs.map(({ msg }) => msg).join('\n')).to.match(suggestion)
    const { status, json } = await cli('validate-config', '--strict')
    expect(status).to.equal(2)
    expect(json.problems.map(({ message }) => message).join('\n')).to.match(suggestion)
  })
})

import { expect } from 'chai'
import { createCertificates } from '../support/certificates.js'
import { createKey, signToken, startIssuer } from '../support/issuer.js'
import { closing, descriptionOf, rejectionOf, runServer } from '../support/server.js'

const SECRET = 'a secret that is thirty-two long'
const alice = { sub: 'alice' }

describe('key sources', () => {
  const keep = closing()

  it('trusts each algorithm of jws-algorithms, and no other', async () => {
    const algorithms = ['RS384', 'RS512', 'PS256', 'PS384', 'PS512', 'ES256', 'ES384', 'ES512', 'EdDSA']
    const keys = algorithms.map((alg) => createKey(/^[RP]S/.test(alg) ? 'k1' : alg, alg))
    const issuer = await keep(startIssuer({ keys }))
    const server = await keep(runServer({ jwt: { 'issuer-uri': issuer.url, 'jws-algorithms': algorithms } }))
    for (const key of keys) expect(await server.statusOf(issuer.token({}, { key })), key.alg).to.equal(200)
    expect(await server.statusOf(issuer.token({}, { key: createKey('k1') }))).to.equal(401)
    expect(await server.statusOf(issuer.token({}, { key: keys[6], header: { kid: 'ES256' } }))).to.equal(401)
  })

  it('infers the algorithms from the keys when asked to, and warns when no key fits otherwise', async () => {
    const issuer = await keep(startIssuer({ keys: [createKey('ec', 'ES256')] }))
    const jwt = { 'issuer-uri': issuer.url }
    const inferring = await keep(runServer({ jwt, config: { 'rs-server.jwt.algorithms-from-jwk-set': true } }))
    expect(await inferring.statusOf(issuer.token())).to.equal(200)
    expect(descriptionOf(await inferring.me(issuer.token({}, { key: createKey() })))).to.match(/^Unsupported algorithm/)
    const strict = await keep(runServer({ jwt }))
    expect(strict.logs.map(({ msg }) => msg).join()).to.match(/No key that .* publishes fits RS256/)
  })

  it('makes no call at start-up with jwk-set-uri, and still checks iss', async () => {
    const issuer = await keep(startIssuer())
    const server = await keep(runServer({ jwt: { 'issuer-uri': issuer.url, 'jwk-set-uri': issuer.jwkSetUri } }))
    expect(issuer.requests).to.deep.equal([])
    expect(await server.statusOf(issuer.token())).to.equal(200)
    expect(await server.statusOf(issuer.token({ iss: 'other' }))).to.equal(401)
    expect(issuer.requests).to.deep.equal(['/jwks'])
  })

  const key = createKey()
  const FILES = {
    'classpath: in the working folder': ['classpath:my.pub', { 'my.pub': key.pem }],
    'classpath: in a Spring project': ['classpath:/my.pub', { 'src/main/resources/my.pub': key.pem }],
    'file:': ['file:keys/my.pub', { 'keys/my.pub': key.pem }],
    'a plain path': ['my.pub', { 'my.pub': key.pem }],
    'CRLF and a BOM': ['my.pub', { 'my.pub': `\ufeff${key.pem.replaceAll('\n', '\r\n')}` }],
    'UTF-16': ['my.pub', { 'my.pub': Buffer.from(`\ufeff${key.pem}`, 'utf16le') }],
    'bare Base64': ['my.pub', { 'my.pub': key.pem.replace(/-----.*/g, '') }],
    DER: ['my.der', { 'my.der': key.publicKey.export({ type: 'spki', format: 'der' }) }],
    'PKCS#1': ['my.pub', { 'my.pub': key.publicKey.export({ type: 'pkcs1', format: 'pem' }) }],
    'a certificate': ['my.crt', { 'my.crt': createCertificates(key).tls.cert }],
  }
  for (const [name, [location, files]] of Object.entries(FILES)) {
    it(`reads public-key-location: ${name}`, async () => {
      const server = await keep(runServer({ jwt: { 'public-key-location': location }, files }))
      expect(await server.statusOf(signToken(key, alice, { kid: 'ignored' }))).to.equal(200)
      expect(await server.statusOf(signToken(createKey('stranger'), alice))).to.equal(401)
      expect(await server.statusOf(signToken({ alg: 'HS256', secret: key.pem }, alice))).to.equal(401)
    })
  }

  for (const alg of ['ES384', 'EdDSA']) {
    it(`takes ${alg} from the curve of a public key`, async () => {
      const curved = createKey(alg, alg)
      const server = await keep(runServer({ jwt: { 'public-key-location': 'k' }, files: { k: curved.pem } }))
      expect(await server.statusOf(signToken(curved, alice))).to.equal(200)
    })
  }

  for (const config of [{ 'rs-server.jwt.secret-key': SECRET }, { 'rs-server.jwt.secret-key-base64': btoa(SECRET) }]) {
    it(`verifies HS256 with ${Object.keys(config)}`, async () => {
      const server = await keep(runServer({ config }))
      expect(await server.statusOf(signToken({ alg: 'HS256', secret: SECRET }, alice))).to.equal(200)
      expect(await server.statusOf(signToken({ alg: 'HS256', secret: `${SECRET}!` }, alice))).to.equal(401)
      expect(await server.statusOf(signToken({ alg: 'HS512', secret: SECRET }, alice))).to.equal(401)
    })
  }

  const withKey = (k, more) => ({ jwt: { 'public-key-location': 'k', ...more }, files: k === undefined ? {} : { k } })
  const withSecret = (secret, jwt) => ({ jwt, config: { 'rs-server.jwt.secret-key': secret } })
  const REFUSALS = {
    'no key source': [{}, /no key source.*\n {10}issuer-uri: /s],
    'a missing key file': [withKey(), /application.yml:\d+ .*public-key-location: "k" does not exist/],
    'an empty key file': [withKey(''), /is not a public key/],
    'a private key': [withKey(key.privateKey.export({ type: 'pkcs8', format: 'pem' })), /is a private key/],
    'a weak key': [withKey(createKey('weak', 'RS256', { bits: 1024 }).pem), /1024 bits/],
    'HS256 with a public key': [withKey(key.pem, { 'jws-algorithms': 'HS256' }), /HS256/],
    'ES256 with an RSA key': [withKey(key.pem, { 'jws-algorithms': 'ES256' }), /ES256 does not fit/],
    'HS256 with a JWK Set': [{ jwt: { 'jwk-set-uri': 'http://127.0.0.1:1', 'jws-algorithms': 'HS256' } }, /HS256/],
    'the algorithm none': [withKey(key.pem, { 'jws-algorithms': 'none' }), /none/],
    'an empty secret': [withSecret(''), /secret-key/],
    'a short secret': [withSecret(SECRET.slice(1)), /31 bytes, and HS256 needs at least 32/],
    'a secret shorter than the longest hash': [withSecret(SECRET, { 'jws-algorithms': 'HS256,HS512' }), /at least 64/],
    'a PEM as the secret': [withSecret(` \n${key.pem}`), /PEM or public key/],
    'a bare public key as the secret': [withSecret(key.pem.replace(/-----.*|\n/g, '')), /PEM or public key/],
  }
  for (const [name, [description, message]] of Object.entries(REFUSALS)) {
    it(`does not start with ${name}`, async () => {
      const error = await rejectionOf(runServer(description))
      expect(error.code).to.equal('ERR_CONFIGURATION')
      expect(error.message).to.match(message).and.not.include(SECRET.slice(1))
    })
  }
})

import { expect } from 'chai'
import { createKey, encode, now, signToken, startIssuer } from '../support/issuer.js'
import { closing, descriptionOf, runServer } from '../support/server.js'

const UNVERIFIABLE = 'Failed to validate the token'
const UNDECODABLE = /^An error occurred while attempting to decode the Jwt: /

describe('the verdict on a token', () => {
  const keep = closing(after)
  let issuer, elsewhere, server
  const token = (claims, header, key) => issuer.token({ aud: 'api', ...claims }, { header, key })
  const valid = () => ({ iss: issuer.url, aud: 'api', sub: 'alice' })

  before(async () => {
    issuer = await keep(startIssuer())
    elsewhere = await keep(startIssuer({ keys: [createKey('stranger')] }))
    server = await keep(runServer({ jwt: { 'issuer-uri': issuer.url, audiences: ['api', 'other'] } }))
  })

  const ACCEPTED = {
    'a plain token': () => token(),
    'one that expired within the skew': () => token({ exp: now() - 45 }),
    'one that starts within the skew': () => token({ nbf: now() + 45 }),
    'one with no exp': () => token({ exp: undefined }),
    'one audience among several': () => token({ aud: ['x', 'other'] }),
    'null for an optional claim': () => token({ nbf: null, jti: null }),
    'no kid': () => token({}, { kid: undefined }),
    'a padded signature': () => `${token()}==`,
    'a colon and braces inside a claim': () => token({ note: '":{\\"', nested: { a: [{ b: 1 }] } }),
  }
  for (const [name, make] of Object.entries(ACCEPTED)) {
    it(`accepts ${name}`, async () => expect((await server.me(make())).json).to.include({ name: 'alice' }))
  }

  const REFUSED = {
    'an expired token': [() => token({ exp: 1_000_000_000 }), 'Jwt expired at 2001-09-09T01:46:40Z'],
    'one just past the skew': [() => token({ exp: now() - 62 }), /^Jwt expired at/],
    'exp zero': [() => token({ exp: 0 }), 'Jwt expired at 1970-01-01T00:00:00Z'],
    'one from the future': [() => token({ nbf: 4_000_000_000 }), 'Jwt used before 2096-10-02T07:06:40Z'],
    'exp before iat': [() => token({ iat: now() + 7200 }), /expiresAt must be after issuedAt$/],
    'another issuer': [() => token({ iss: elsewhere.url }), 'The iss claim is not valid'],
    'no issuer': [() => token({ iss: undefined }), 'The iss claim is not valid'],
    'an issuer in a list': [() => token({ iss: [issuer.url] }), UNVERIFIABLE],
    'another audience': [() => token({ aud: 'ap' }), 'The aud claim is not valid'],
    'no audience': [() => token({ aud: undefined }), 'The aud claim is not valid'],
    'a number among the audiences': [() => token({ aud: ['api', 1] }), UNVERIFIABLE],
    'exp as text': [() => token({ exp: String(now() + 60) }), UNVERIFIABLE],
    'exp beyond any date': [() => token({ exp: 1e30 }), UNVERIFIABLE],
    'sub as an object': [() => token({ sub: { id: 1 } }), UNVERIFIABLE],
    'a sub that has lost digits': [() => token({ sub: 2 ** 60 }), UNVERIFIABLE],
    'a claim named twice': [
      () => signToken(issuer.keys[0], JSON.stringify(valid()).replace('{', '{"s\\u0075b":"admin",')),
      UNVERIFIABLE,
    ],
    'an empty payload': [() => signToken(issuer.keys[0], {}), /claims cannot be empty$/],
    'a logout token': [() => token({}, { typ: 'logout+jwt' }), 'the given typ value needs to be one of [JWT]'],
    'an unknown crit': [() => token({}, { crit: ['exp'], exp: 1 }), UNVERIFIABLE],
    'an unencoded payload': [() => token({}, { crit: ['b64'], b64: false }), UNVERIFIABLE],
    'a DPoP-bound token': [() => token({ cnf: { jkt: 'x' } }), /bound to a key/],
    'a certificate-bound token': [() => token({ cnf: { 'x5t#S256': 'x' } }), /X509Certificate/],
    'alg none': [() => `${encode({ alg: 'none' })}.${encode(valid())}.`, 'Unsupported algorithm of none'],
    'alg NoNe': [() => `${encode({ alg: 'NoNe' })}.${encode(valid())}.AA`, 'Unsupported algorithm of NoNe'],
    'RS512 when only RS256 is trusted': [
      () => token({}, {}, createKey('k1', 'RS512')),
      'Unsupported algorithm of RS512',
    ],
    'the public key as an HMAC secret': [
      () => token({}, {}, { alg: 'HS256', kid: 'k1', secret: issuer.keys[0].pem }),
      'Unsupported algorithm of HS256',
    ],
    'another key under the same kid': [() => token({}, { kid: 'k1' }, createKey('stranger')), UNVERIFIABLE],
    'a key carried in the header': [
      () => token({}, { kid: undefined, jwk: createKey('stranger').jwk }, createKey('stranger')),
      UNVERIFIABLE,
    ],
    'a changed payload': [() => token().replace(/\..*\./, `.${encode({ ...valid(), sub: 'root' })}.`), UNVERIFIABLE],
    'a respelt signature': [() => token().replace(/(.{9})$/, '~$1'), UNVERIFIABLE],
    'no signature': [() => token().replace(/[^.]*$/, ''), UNDECODABLE],
    'an encrypted token': [() => `${encode({ alg: 'dir', enc: 'A256GCM', zip: 'DEF' })}..AA.AA.AA`, UNDECODABLE],
    'a word': [() => 'opaque', /Missing dot delimiter\(s\)$/],
    'a kid that is no string': [() => token({}, { kid: 1 }), UNDECODABLE],
    'a header nested past the stack': [
      () => signToken(createKey('stranger'), valid(), `{"alg":"RS256","x":${'['.repeat(9000)}${']'.repeat(9000)}}`),
      UNVERIFIABLE,
    ],
    'an algorithm that would break out of the header': [
      () => token({}, { alg: 'x"\r\nSet-Cookie: a' }),
      'Invalid token',
    ],
  }
  for (const [name, [make, description]] of Object.entries(REFUSED)) {
    it(`refuses ${name}, the second time too`, async () => {
      const presented = make()
      for (const answer of [await server.me(presented), await server.me(presented)]) {
        expect(answer).to.include({ status: 401, body: '' })
        if (typeof description === 'string') expect(descriptionOf(answer)).to.equal(description)
        else expect(descriptionOf(answer)).to.match(description)
      }
      expect(server.logs.at(-1)).to.include({ status: 401, msg: 'Request refused' })
      expect(JSON.stringify(server.logs)).not.to.include(presented)
    })
  }

  it('follows no URL in a token', async () => {
    const header = { jku: elsewhere.jwkSetUri, x5u: elsewhere.jwkSetUri }
    expect(await server.statusOf(token({ iss: elsewhere.url }, header, createKey('stranger')))).to.equal(401)
    expect(elsewhere.requests).to.deep.equal([])
  })

  it('tells the client the first failure, and the log all of them', async () => {
    const answer = await server.me(token({ iss: 'x', aud: 'y' }))
    expect(descriptionOf(answer)).to.equal('The iss claim is not valid')
    expect(server.logs.at(-1).reason).to.equal('The iss claim is not valid; The aud claim is not valid')
  })
})

describe('rs-server.jwt checks', () => {
  const keep = closing()

  it('applies clock-skew, required-claims and claim-values, comparing whole values', async () => {
    const issuer = await keep(startIssuer())
    const config = {
      'rs-server.jwt': {
        'clock-skew': '0s',
        'required-claims': ['exp'],
        'claim-values': { email: 'a@b.example', v: 2 },
      },
    }
    const server = await keep(runServer({ jwt: { 'issuer-uri': issuer.url }, config }))
    const verdict = async (claims) =>
      descriptionOf(await server.me(issuer.token({ email: 'a@b.example', v: 2, ...claims })))

    expect(await verdict({})).to.equal(undefined)
    expect(await verdict({ exp: now() - 2 })).to.match(/^Jwt expired/)
    expect(await verdict({ exp: undefined })).to.equal('exp is required')
    for (const email of ['x@a@b.example', 'a@bXexample', ['a@b.example'], undefined]) {
      expect(await verdict({ email })).to.equal('The email claim is not valid')
    }
  })
})

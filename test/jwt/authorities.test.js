import { expect } from 'chai'
import fc from 'fast-check'
import { compileClaimPath } from '#dist/jwt/claim-path.js'
import { createKey, signToken } from '../support/issuer.js'
import { closing, rejectionOf, runServer } from '../support/server.js'

const key = createKey()
const start = (jwt) => runServer({ jwt: { 'public-key-location': 'k', ...jwt }, files: { k: key.pem } })
const expressions = (...list) => ({ 'authorities-claim-expressions': list, 'authority-prefix': '' })

describe('name and authorities', () => {
  const keep = closing()
  const CASES = [
    ['scope before scp', {}, { scope: 'a', scp: 'b' }, ['SCOPE_a']],
    ['an empty scope before scp', {}, { scope: '', scp: 'b' }, []],
    ['list items unsplit, and only text', {}, { scp: ['a b', 1, null, ['c']] }, ['SCOPE_a b']],
    [
      'a claim and a prefix',
      { 'authorities-claim-name': 'r.s', 'authority-prefix': 'ROLE_' },
      { 'r.s': ['A'] },
      ['ROLE_A'],
    ],
    ['nothing inherited', { 'authorities-claim-name': 'constructor' }, {}, []],
    [
      'a regular expression as delimiter',
      { 'authorities-claim-delimiter': '(,|\\;)\\s*' },
      { scope: 'a, b;c,' },
      ['SCOPE_a', 'SCOPE_b', 'SCOPE_c'],
    ],
    ['property paths', expressions('realm_access.roles'), { realm_access: { roles: ['a'] } }, ['a']],
    ['a list position', expressions('[teams][1].name'), { teams: [{ name: 'a' }, { name: 'b' }] }, ['b']],
    ['a union of expressions', expressions('[a]', '["b"]', '[c][d]'), { a: ['x', 'y'], b: 'y, z' }, ['x', 'y', 'z']],
  ]
  for (const [name, jwt, claims, authorities] of CASES) {
    it(`maps ${name}`, async () => {
      const server = await keep(start(jwt))
      const { json } = await server.me(signToken(key, { sub: 'alice', ...claims }))
      expect(json).to.deep.equal({ name: 'alice', authorities, claims: { sub: 'alice', ...claims } })
    })
  }

  it('takes the name from principal-claim-name', async () => {
    const server = await keep(start({ 'principal-claim-name': 'user' }))
    for (const [user, name] of [
      ['bob', 'bob'],
      [7, '7'],
      [['a', 'b'], '[a, b]'],
      [undefined, ''],
    ]) {
      expect((await server.me(signToken(key, { sub: 'alice', user }))).json.name).to.equal(name)
    }
  })

  for (const expression of ['[a].![b]', 'T(java.lang.Runtime)', '[a] + [b]', '[my-api][roles]', '[a].size()', '[a']) {
    it(`refuses the expression ${expression} by name`, async () => {
      const { message } = await rejectionOf(start(expressions(expression)))
      expect(message).to.include(`"${expression}" is not supported`).and.include('authorities-claim-expressions')
    })
  }

  it('refuses a delimiter that JavaScript would misread', async () => {
    expect((await rejectionOf(start({ 'authorities-claim-delimiter': '\\h++' }))).message).to.include('only Java has')
  })

  it('reaches any claim through quoted segments', () => {
    const property = fc.property(fc.array(fc.string(), { minLength: 1, maxLength: 4 }), (names) => {
      const claims = names.reduceRight((value, name) => ({ [name]: value }), 'found')
      const path = names.map((name) => `['${name.replaceAll("'", "''")}']`).join('')
      expect(compileClaimPath(path)(claims)).to.equal('found')
    })
    fc.assert(property, { seed: 1, numRuns: 300 })
  })
})

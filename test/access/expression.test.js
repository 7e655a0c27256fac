import { expect } from 'chai'
import fc from 'fast-check'
import { compileExpression } from '#dist/access/expression.js'

const claims = { sub: 's', tenant: 'acme', id: 7, on: true, list: ['acme'], org: { 'a.b': ['x'] }, big: 2 ** 60 }
const alice = { name: 'alice', authorities: ['SCOPE_read', 'ROLE_USER', "it's"], principal: { claims } }
const decide = (source, caller, variables = { id: 'alice', n: '7' }) => compileExpression(source)(caller, { variables })

describe('access expressions', () => {
  const CASES = [
    // The expression, its verdict on alice, and on a request with no token.
    ['permitAll', true, true],
    ['denyAll()', false, false],
    ['isAuthenticated()', true, false],
    ['isAnonymous()', false, true],
    ["hasScope('read') AND hasRole('USER')", true, false],
    ["hasRole('ROLE_USER') && !hasAnyRole('A', 'B')", true, false],
    ["hasAnyScope('x', 'read') and hasAnyAuthority(\"x\", 'it''s')", true, false],
    ["hasAuthority('SCOPE_rea')", false, false],
    ['permitAll or denyAll and denyAll', true, true],
    ['(permitAll or denyAll) and denyAll', false, false],
    ['#id == authentication.name', true, false],
    ['#n != authentication.name', true, false],
    ['not (#n == authentication.name)', true, false],
    ["#n == principal.claims['id']", true, false],
    ["principal.claims.id == '7'", false, false],
    ["authentication.principal.claims.org['a.b'][0] == 'x'", true, false],
    ["authentication.token.subject == 's' and authentication.tokenAttributes['on'] == true", true, false],
    ['principal.claims.absent == null', true, false],
    ["principal.claims.absent != 'x'", true, false],
    ['principal.claims.absent == principal.claims.missing', false, false],
    ['principal.claims.constructor != null', false, false],
    ["principal.claims.list == 'acme' or principal.claims.list != 'acme'", false, false],
    ['principal.claims.big == principal.claims.big', false, false],
  ]
  for (const [source, withToken, without] of CASES) {
    it(source, () => expect([decide(source, alice), decide(source, undefined)]).to.deep.equal([withToken, without]))
  }

  it('never takes an empty name for an empty variable', () => {
    expect(decide('#id == authentication.name', { ...alice, name: '' }, { id: '' })).to.equal(false)
  })

  const REFUSED = [
    ['', 'at its end'],
    ["hasRol('A')", 'such as hasRole'],
    ['hasRole(A)', 'text in quotes'],
    ["hasRole('A', 'B')", 'expected ")"'],
    ["hasRole('A) or permitAll", 'text in quotes'],
    ["hasScope('SCOPE_a')", "Write 'a'"],
    ["hasRole('A') hasRole('B')", 'column 14'],
    ['#id = authentication.name', 'expected "=="'],
    ["authentication.constructor == 'x'", 'compare #variable'],
    ['process.exit(1)', 'expected a check'],
    [`${'('.repeat(200)}permitAll${')'.repeat(200)}`, 'nests'],
  ]
  for (const [source, message] of REFUSED) {
    it(`refuses "${source.slice(0, 40)}"`, () => expect(() => compileExpression(source)).to.throw(message))
  }

  it('agrees with Boolean logic', () => {
    const { tree } = fc.letrec((tie) => ({
      tree: fc.oneof(
        { maxDepth: 4 },
        fc.constantFrom(["hasScope('read')", true], ["hasRole('X')", false], ["#id == 'alice'", true]),
        tie('tree').map(([text, value]) => [`not (${text})`, !value]),
        fc.tuple(tie('tree'), tie('tree')).map(([[a, x], [b, y]]) => [`(${a}) and (${b})`, x && y]),
        fc.tuple(tie('tree'), tie('tree')).map(([[a, x], [b, y]]) => [`${a} or ${b}`, x || y]),
      ),
    }))
    fc.assert(
      fc.property(tree, ([source, value]) => decide(source, alice) === value),
      { seed: 1, numRuns: 500 },
    )
  })

  it('either parses any text or refuses it with a message', () => {
    const word = fc.constantFrom(
      'hasRole',
      '(',
      ')',
      "'a'",
      "'",
      ',',
      'or',
      'not',
      '#a',
      '#',
      '==',
      'principal',
      '.',
      '[',
      ']',
      'claims',
      '1',
    )
    const property = fc.property(fc.array(word), (words) => {
      try {
        return typeof decide(words.join(' '), alice) === 'boolean'
      } catch (error) {
        return error.code === 'ERR_CONFIGURATION'
      }
    })
    fc.assert(property, { seed: 2, numRuns: 3000 })
  })
})

import { NO_START, differs, each, withIssuer } from './shorthand.js'

const claimSets = (sets, more) => each(sets, (claims) => ({ claims, ...more }), JSON.stringify)
const values = (name, list, more) =>
  claimSets(
    list.map((value) => ({ [name]: value })),
    more,
  )
const roles = (list, more) =>
  values(
    'realm_access',
    list.map((value) => ({ roles: value })),
    more,
  )
const skips = (spring, authorities) => differs('Authority that is empty or not a string', spring, { authorities })
const FAILS = { status: 500 }
const NULL_AS_TEXT = { authorities: ['SCOPE_a', 'SCOPE_null'] }
const byProperty = differs('Claim expression with a property path', { authorities: [] }, { authorities: ['SCOPE_a'] })
const scenario = (jwt, cases, more) => ({ name: JSON.stringify(jwt), jwt: withIssuer(jwt), cases, ...more })

export default [
  {
    name: 'scopes',
    cases: {
      ...values('scope', ['a', 'a b', 'a  b', ' a', 'a ', 'a a', 'a,b', 'a\tb', '', ' ', 'é:読む', 'SCOPE_a']),
      ...values('scope', [['a', 'b'], ['a b'], ['a', 'a'], [''], [], 1, true, { a: 'b' }]),
      ...values(
        'scope',
        [
          ['a', 1],
          ['a', ['b']],
        ],
        skips(FAILS, ['SCOPE_a']),
      ),
      ...values('scope', [['a', null]], skips(NULL_AS_TEXT, ['SCOPE_a'])),
      ...values('scp', ['a b', ['a', 'b']]),
      ...claimSets([
        { scope: 'a', scp: 'b' },
        { scope: '', scp: 'b' },
        { scope: [], scp: 'b' },
        { scope: null, scp: 'b' },
        { scope: 1, scp: 'b' },
        { Scope: 'a', scopes: 'b', roles: ['c'], authorities: ['d'] },
      ]),
    },
  },
  scenario({ 'authority-prefix': 'ROLE_' }, claimSets([{ scope: 'a b' }, { scp: ['c'] }])),
  scenario(
    { 'authority-prefix': '' },
    { ...values('scope', ['a b']), ...values('scope', ['a  b', ['a', '', 'b']], skips(FAILS, ['a', 'b'])) },
  ),
  scenario(
    { 'authorities-claim-name': 'realm.roles', 'principal-claim-name': 'user' },
    {
      ...claimSets([{ 'realm.roles': ['a'] }, { 'realm.roles': 'a b' }, { realm: { roles: ['a'] } }, { scope: 'a' }]),
      ...values('user', ['bob', '', null, 42, 1.5, true, ['a', 'b'], { a: 1 }]),
    },
  ),
  scenario(
    { 'authorities-claim-name': 'roles', 'authorities-claim-delimiter': '[,;]\\s*' },
    values('roles', ['a, b;c', 'a b', 'a,,b', ',a,,', ['a,b']]),
  ),
  scenario({ 'authority-prefix': 'P_', 'authorities-claim-delimiter': '|' }, values('scope', ['ab|c'])),
  scenario({ 'authority-prefix': 'P_', 'authorities-claim-delimiter': '(,|;)' }, values('scope', ['a,b;c'])),
  scenario({ 'authorities-claim-delimiter': ',' }, values('scope', ['a,b c'])),
  scenario(
    { 'authorities-claim-expressions': ['[realm_access][roles]'] },
    {
      ...roles([['a', 'b'], ['a', 'a'], [], 'a', 'a b', 'a, b', 'a,,b', '', null]),
      ...roles([[1], 1, true, { a: 1 }], skips(FAILS, [])),
      ...roles([['a', null]], skips(NULL_AS_TEXT, ['SCOPE_a'])),
      ...values('realm_access', [{}, 'text', ['roles']]),
      ...claimSets([{ scope: 'a' }]),
    },
  ),
  scenario(
    {
      'authority-prefix': 'ROLE_',
      'principal-claim-name': 'email',
      'authorities-claim-expressions': [
        "['resource_access']['my-app']['roles']",
        '["https://x.example/roles"]',
        '[groups][0]',
        '[scope]',
      ],
    },
    {
      ...claimSets([
        { resource_access: { 'my-app': { roles: ['a'] }, other: { roles: ['b'] } }, email: 'a@x.example' },
        { 'https://x.example/roles': ['a', 'b'], groups: ['b', 'c'], scope: 'b,d' },
        { groups: [['a', 'b'], ['c']] },
        { groups: [] },
        { scope: 'a b' },
      ]),
      ...values(
        'groups',
        ['abc'],
        differs('Claim expression that indexes a string', { authorities: ['ROLE_a'] }, { authorities: [] }),
      ),
    },
  ),
  scenario({ 'authorities-claim-expressions': ['realm_access.roles'] }, roles([['a']], byProperty)),
  scenario({ 'authorities-claim-expressions': ['[realm_access].roles'] }, roles([['a']], byProperty)),
  scenario(
    { 'authorities-claim-expressions': ['[a]'], 'authorities-claim-name': 'b' },
    { start: {} },
    { refusal: /authorities-claim-name/ },
  ),
  scenario(
    { 'authorities-claim-expressions': ['[groups].![name]'] },
    {
      projection: {
        claims: { groups: [{ name: 'a' }] },
        ...differs('SpEL beyond paths and access checks', { status: 200 }, NO_START),
      },
    },
    { refusal: /!\[name]/ },
  ),
]

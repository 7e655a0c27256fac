import { NO_START, differs, each, withIssuer } from './shorthand.js'

const claimSets = (sets) => each(sets, (claims) => ({ claims }), JSON.stringify)
const values = (name, list) => claimSets(list.map((value) => ({ [name]: value })))
const scenario = (jwt, cases, more) => ({ name: JSON.stringify(jwt), jwt: withIssuer(jwt), cases, ...more })

export default [
  {
    name: 'scopes',
    cases: {
      ...values('scope', ['a', 'a b', 'a  b', ' a', 'a ', 'a a', 'a,b', 'a\tb', '', ' ', 'é:読む', 'SCOPE_a']),
      ...values('scope', [
        ['a', 'b'],
        ['a b'],
        ['a', 'a'],
        [''],
        [],
        ['a', 1],
        ['a', null],
        [['a']],
        1,
        true,
        { a: 'b' },
      ]),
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
  scenario({ 'authority-prefix': '' }, values('scope', ['a b', 'a  b', ['a', '']])),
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
      ...values(
        'realm_access',
        [['a', 'b'], ['a', 'a'], [], 'a', 'a b', 'a, b', 'a,,b', '', [1], ['a', null], 1, true, null, { a: 1 }].map(
          (roles) => ({ roles }),
        ),
      ),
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
    claimSets([
      { resource_access: { 'my-app': { roles: ['a'] }, other: { roles: ['b'] } }, email: 'a@x.example' },
      { 'https://x.example/roles': ['a', 'b'], groups: ['b', 'c'], scope: 'b,d' },
      { groups: [['a', 'b'], ['c']] },
      { groups: [] },
      { groups: 'abc' },
      { scope: 'a b' },
    ]),
  ),
  scenario(
    { 'authorities-claim-expressions': ['realm_access.roles'] },
    claimSets([{ realm_access: { roles: ['a'] } }]),
  ),
  scenario(
    { 'authorities-claim-expressions': ['[realm_access].roles'] },
    claimSets([{ realm_access: { roles: ['a'] } }]),
  ),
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

import { ACCEPTED, NO_START, REFUSED, differs, each, withIssuer } from './shorthand.js'

const routes = { routes: 'any-path' }

/** Each pattern permits all, and nothing else is permitted: a path that matches gets 200, and any other 401. */
const PATHS_BY_PATTERN = {
  '/exact': ['/exact', '/exact/', '/EXACT', '/exact/a', '/exactly', '/exact.json', '/%65xact', '/exact?a=b'],
  '/slash/': ['/slash/', '/slash'],
  relative: ['/relative'],
  '/one/t?st': ['/one/test', '/one/tst', '/one/teest', '/one/t%C3%A9st', '/one/t/st'],
  '/star/*': ['/star/a', '/star/', '/star', '/star/a/', '/star/a/b'],
  '/inner/*/end': ['/inner/a/end', '/inner/end', '/inner/a/b/end'],
  '/glob/*.png': ['/glob/a.png', '/glob/.png', '/glob/a.PNG', '/glob/apng', '/glob/a/b.png'],
  '/tree/**': ['/tree', '/tree/', '/tree/a', '/tree/a/b/', '/treetop'],
  '/**/leaf': ['/leaf', '/a/leaf', '/a/b/leaf', '/a/leaf/', '/a/leafy'],
  '/var/{id}': ['/var/1', '/var/', '/var', '/var/1/', '/var/1/2', '/var/a%20b'],
  '/digits/{id:\\d{2,3}}': ['/digits/12', '/digits/1', '/digits/1234', '/digits/12a', '/digits/%31%32'],
  '/either/{id:a|b}': ['/either/a', '/either/ab'],
  '/parts/{name}-{version}.jar': ['/parts/a-1.jar', '/parts/a.jar', '/parts/-.jar'],
  '/rest/{*path}': ['/rest', '/rest/', '/rest/a/b'],
  '/{*path}/tail': ['/tail', '/a/b/tail'],
  '/café': ['/caf%C3%A9', '/cafe'],
  '/a+b(c)': ['/a+b(c)', '/a%2Bb%28c%29', '/aabc', '/a%20b(c)'],
  '/': ['/'],
}

const undecided = differs('Comparing two absent claims, or a list', ACCEPTED, { status: 403 })
const granted = (...scope) => ({ scope })
const CLAIMS_BY_EXPRESSION = {
  permitAll: [null, granted()],
  denyAll: [null, granted('a')],
  'permitAll()': [null],
  'isAuthenticated()': [null, granted()],
  "hasAuthority('a')": [null, granted('a'), granted('A'), granted('ab')],
  "hasAnyAuthority('a', 'b')": [granted('b'), granted('c')],
  "hasRole('ADMIN')": [granted('ROLE_ADMIN'), granted('ADMIN')],
  "hasRole('ROLE_ADMIN')": [granted('ROLE_ADMIN'), granted('ROLE_ROLE_ADMIN')],
  "hasAnyRole('A', 'B')": [granted('ROLE_B'), granted('ROLE_C')],
  "hasAuthority('a') and hasAuthority('b')": [granted('a', 'b'), granted('a')],
  "hasAuthority('a') or hasAuthority('b') and hasAuthority('c')": [granted('a'), granted('b'), granted('b', 'c')],
  "(hasAuthority('a') || hasAuthority('b')) && !hasAuthority('c')": [granted('a'), granted('a', 'c')],
  "not hasAuthority('a')": [null, granted('a'), granted('b')],
  "hasAuthority('it''s') OR hasAuthority(\"b\")": [granted("it's"), granted('b')],
  '#id == authentication.name': [null, { sub: 'alice' }, { sub: 'Alice' }],
  '#id != authentication.name': [{ sub: 'alice' }, { sub: 'bob' }],
  "principal.claims['tenant'] == 'acme'": [{ tenant: 'acme' }, { tenant: 'other' }, { tenant: ['acme'] }, {}],
  "principal.claims['tenant'] != 'acme'": [{ tenant: 'other' }, {}],
  "principal.claims['level'] == '1'": [{ level: '1' }, { level: 1 }],
}

const expressionCases = Object.entries(CLAIMS_BY_EXPRESSION).flatMap(([expression, claimSets], index) =>
  claimSets.map((claims) => [
    `${expression} with ${claims ? JSON.stringify(claims) : 'no token'}`,
    { target: `/${index}/alice`, ...(claims ? { claims } : { token: null }) },
  ]),
)

const patternCases = Object.entries(PATHS_BY_PATTERN).flatMap(([pattern, paths]) =>
  paths.map((target) => [`${pattern} with ${target}`, { target, token: null }]),
)

export default [
  {
    name: 'path patterns',
    beans: routes,
    settings: { 'rs-server.rules': Object.keys(PATHS_BY_PATTERN).map((path) => ({ path, access: 'permitAll' })) },
    cases: Object.fromEntries(patternCases),
  },
  ...['/a/**/b', '/{id}/{id}'].map((path) => ({
    name: `invalid pattern ${path}`,
    settings: { 'rs-server.rules': [{ path, access: 'permitAll' }] },
    refusal: /pattern|rules/,
    cases: { start: {} },
  })),
  {
    name: 'invalid pattern /{id:(a)}',
    settings: { 'rs-server.rules': [{ path: '/{id:(a)}', access: 'permitAll' }] },
    refusal: /group/,
    cases: { start: differs('Path variable with a capture group', { status: 500 }, NO_START) },
  },
  {
    name: 'access expressions',
    beans: routes,
    jwt: withIssuer({ 'authority-prefix': '' }),
    settings: {
      'rs-server.rules': Object.keys(CLAIMS_BY_EXPRESSION).map((access, index) => ({ path: `/${index}/{id}`, access })),
    },
    cases: Object.fromEntries(expressionCases),
  },
  {
    name: 'access expressions on absent and listed claims',
    beans: routes,
    settings: {
      'rs-server.rules': [
        { path: '/equal', access: "principal.claims['a'] == principal.claims['b']" },
        { path: '/unequal', access: "principal.claims['a'] != 'banned'" },
      ],
    },
    cases: {
      'two equal claims': { target: '/equal', claims: { a: 'x', b: 'x' } },
      'two absent claims': { target: '/equal', ...undecided },
      'a list and a text': { target: '/unequal', claims: { a: ['banned'] }, ...undecided },
    },
  },
  {
    name: 'rules with methods, under a base path',
    beans: routes,
    settings: {
      'spring.webflux.base-path': '/api',
      'rs-server.rules': [
        { path: '/a', methods: ['GET', 'PUT'], access: 'denyAll' },
        { path: '/**', access: 'isAuthenticated()' },
      ],
    },
    cases: {
      ...each(['GET', 'PUT', 'POST'], (method) => ({ method, target: '/api/a' })),
      HEAD: { method: 'HEAD', target: '/api/a', ...differs('`HEAD` under a `GET` rule', ACCEPTED, { status: 403 }) },
      ...each(['/api/me', '/api/', '/api', '/me'], (target) => ({ target })),
      '/apix/me': {
        target: '/apix/me',
        ...differs('`/apix` under the base path `/api`', { status: 500 }, { status: 404 }),
      },
      'no token': { target: '/api/me', token: null },
      'outside, no token': { target: '/me', token: null },
    },
  },
  {
    name: 'chain with rules',
    beans: { ...routes, 'security-web-filter-chain': 'rules' },
    jwt: withIssuer({ 'authority-prefix': '' }),
    cases: {
      ...each(
        ['/public/a', '/open', '/public/secret', '/message/1', '/users/alice', '/unmatched'],
        (target) => ({ target, token: null }),
        (target) => `${target}, no token`,
      ),
      ...each(
        [
          'GET /public/a a',
          'GET /public/secret a',
          'GET /unmatched a',
          'GET /message/1 SCOPE_message:read',
          'GET /message/1 SCOPE_message:write',
          'GET /message/1 message:read',
          'GET /any-scope SCOPE_b',
          'GET /any-scope SCOPE_c',
          'GET /notes/1 SCOPE_read',
          'GET /notes/1 SCOPE_write',
          'POST /notes/1 SCOPE_admin',
          'POST /notes/1 SCOPE_read',
          'PUT /notes/1 a',
          'GET /role ROLE_ADMIN',
          'GET /role ADMIN',
          'GET /any-role ROLE_STAFF',
          'GET /any-role ROLE_USER',
          'GET /users/alice a',
          'GET /users/%61lice a',
          'GET /users/bob a',
        ],
        (line) => {
          const [method, target, scope] = line.split(' ')
          return { method, target, claims: { scope } }
        },
      ),
      'permitAll, bad token': { target: '/open', token: 'abc' },
      'permitAll, malformed header': { target: '/open', token: 'a b' },
      'permitAll, Basic': { target: '/open', authorization: () => 'Basic YTpi' },
      'permitAll, POST without a token': {
        method: 'POST',
        target: '/open',
        token: null,
        ...differs('Unsafe method without a token', { status: 403 }, ACCEPTED),
      },
    },
  },
  {
    name: 'two chains',
    beans: { ...routes, 'security-web-filter-chain': 'two-chains' },
    cases: {
      'first chain, granted': { target: '/api/admin/a', claims: { scope: 'admin' } },
      'first chain, denied': { target: '/api/admin/a' },
      'second chain': { target: '/api/a' },
      'second chain, second pattern, no token': { target: '/other', token: null },
      'no chain': {
        target: '/outside',
        token: null,
        ...differs('Request that matches no chain', ACCEPTED, REFUSED),
      },
    },
  },
  {
    name: 'preAuthorize',
    beans: { routes: 'pre-authorize' },
    cases: {
      granted: { target: '/messages', claims: { scope: 'messages' } },
      denied: { target: '/messages', claims: { scope: 'contacts' } },
      'no token': { target: '/messages', token: null },
      'own id': { target: '/users/alice' },
      'another id': { target: '/users/bob' },
    },
  },
]

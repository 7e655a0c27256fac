// Spellings of a few guarded paths. Each guarded handler answers with `X-Secret`. Everything else is public, so a
// spelling that misses its rule gets through.
import { Agent } from 'node:http'
import { expect } from 'chai'
import fc from 'fast-check'
import { send, serve } from './http.js'
import { createKey, signToken } from './issuer.js'
import { closing, runServer } from './server.js'

export const GUARDED = ['/admin', '/admin/keys', '/files', '/users/:id/tokens', '/reports/:name']
export const RULES = [
  { path: '/reports/open', access: 'permitAll' },
  { path: '/files/*', access: 'permitAll' },
  ...['/admin', '/admin/keys', '/files', '/users/{id}/tokens', '/reports/*'].map((path) => ({
    path,
    methods: ['GET'],
    access: "hasScope('admin')",
  })),
  { path: '/**', access: 'permitAll' },
]
const PATHS = ['/admin', '/admin/keys', '/files', '/users/1/tokens', '/reports/q3', '/reports/open']

/** What each allowance opens: other starts and ends of a path, and other ways to write a slash or a parameter. */
const OPENED = {
  'encoded-slash': {
    start: ['/%2F', '/x%2F..%2F'],
    slash: ['%2F', '%2f'],
    value: ['a%2Fb'],
    end: ['%2F', '%2Fx%2F..'],
  },
  'encoded-percent': {
    start: ['/x/%252e%252e/', '/%252Fh/'],
    slash: ['%252F', '%25252f', '%253Ba/', '%255C'],
    value: ['100%25', 'a%252Fb'],
    end: ['%252F', '%253Ba'],
  },
  semicolon: {
    start: ['/;a/', '/x/..;/', '/.;/'],
    slash: [';a/', '%3Ba/', '/;/'],
    value: ['1;a', ';a'],
    end: [';a', ';a/b', '%3Ba', '/;a'],
  },
  'double-slash': { start: ['//', '//h/', '///h/'], slash: ['//', '///'], value: [''], end: ['//'] },
}
export const ALLOWANCES = Object.keys(OPENED)

const escape = (text) => [...Buffer.from(text)].map((byte) => `%${byte.toString(16)}`).join('')
const mostly = (weight, usual, ...others) =>
  fc.oneof({ weight, arbitrary: fc.constant(usual) }, fc.constantFrom(...others))

/** Arbitrary requests for the paths, most of which a firewall with these allowances lets through. */
export function requests(allow) {
  const opened = (part) => allow.flatMap((name) => OPENED[name][part])
  const often = (usual, part, ...others) =>
    allow.length > 0 ? mostly(2, usual, ...opened(part)) : mostly(24, usual, usual, ...others)
  const respell = (character) => {
    if (character === '/') return often('/', 'slash', '//', '/./', '/x/../', '%2f', '\\', '/;a/')
    if (character === '1') return often('1', 'value', '%31')
    const upper = character.toUpperCase()
    const lookAlike = { s: '\u017f', k: '\u212a', i: '\u0131' }[character] ?? character
    const twice = allow.includes('encoded-percent')
      ? [escape(character).replace('%', '%25'), escape(escape(character))]
      : []
    return mostly(
      twice.length > 0 ? 10 : 24,
      character,
      upper,
      escape(character),
      escape(upper),
      escape(lookAlike),
      ...twice,
    )
  }
  const ends = ['', '', '', '/', '/', '?', '/?a=/public', '#', ';a', '/.', '%20', '%2F']
  return fc.record({
    method: fc.constantFrom('GET', 'HEAD'),
    target: fc
      .tuple(
        fc.constantFrom('', '', '', 'http://h', 'HTTP://h:80'),
        often('/', 'start'),
        fc.constantFrom(...PATHS).chain((path) => fc.tuple(...[...path.slice(1)].map(respell))),
        allow.length > 0 ? often('', 'end') : fc.constantFrom(...ends),
      )
      .map(([origin, start, path, end]) => `${origin}${start}${path.join('')}${end}`),
  })
}

/** A test for each combination of allowances. `startUpstreams` gives real servers by name, with no security of their own. */
export function checkEveryAllowance(numRuns, startUpstreams) {
  const key = createKey('k1', 'ES256')
  const admin = signToken(key, { sub: 'a', scope: 'admin' })
  const agent = new Agent({ keepAlive: true })
  // Before the servers stop, or each would wait for its idle connection.
  after(() => agent.destroy())
  const keep = closing(after)
  const reached = new Set()
  let upstreams, fanOut

  before(async () => {
    upstreams = Object.entries(await startUpstreams())
    // The proxy's one upstream. It puts each request to all of the real ones, and names those that gave a secret.
    const askAll = async ({ method, url: target }, response) => {
      const answers = await Promise.all(upstreams.map(([, { url }]) => send(url, { method, target, agent })))
      const names = upstreams.filter((_, index) => answers[index].headers['x-secret']).map(([name]) => name)
      response.writeHead(200, { 'x-reached': names.join() }).end()
    }
    fanOut = await keep(serve(askAll))
  })

  async function check(allow, prefix = { pattern: '', spelt: '' }) {
    const server = await keep(
      runServer({
        jwt: { 'public-key-location': 'k', 'jws-algorithms': 'ES256' },
        config: {
          'rs-server.firewall.allow': allow,
          'rs-server.rules': RULES.map((rule) => ({ ...rule, path: prefix.pattern + rule.path })),
          'rs-server.proxy.routes': [{ path: '/**', uri: fanOut.url, 'strip-prefix': prefix.pattern ? 1 : 0 }],
        },
        files: { k: key.pem },
      }),
    )
    let reachedHere = 0
    const property = fc.asyncProperty(requests(allow), async ({ method, target }) => {
      const ask = (token) =>
        server.ask(
          target.replace(/^(?:http:\/\/h(?::80)?)?/i, (origin) => origin + prefix.spelt),
          { method, token, agent },
        )
      const { status, headers } = await ask()
      expect(headers['x-reached'] ?? '', 'with no token').to.equal('')
      const names = status === 401 && (await ask(admin)).headers['x-reached']
      if (!names || (allow.length > 0 && !/;|%2f|%25|%3b|(?<!:)\/\//i.test(target))) return
      reachedHere += 1
      for (const name of names.split(',')) reached.add(name)
    })
    await fc.assert(property, { seed: 4, numRuns })
    expect(reachedHere, 'such spellings that do lead to a handler').to.be.above(numRuns / 20)
  }

  for (let mask = 0; mask < 2 ** ALLOWANCES.length; mask += 1) {
    const allow = ALLOWANCES.filter((_, bit) => mask & (2 ** bit))
    it(`with ${allow.join(', ') || 'no allowance'}`, () => check(allow))
  }

  it('behind a stripped prefix that is oddly spelt itself', () => check(ALLOWANCES, { pattern: '/*', spelt: '/a%2Fb' }))

  it('and each upstream was reached by some of them', () => {
    expect([...reached]).to.have.members(upstreams.map(([name]) => name))
  })
}

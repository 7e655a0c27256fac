import { expect } from 'chai'
import { launchNode, root, runCli } from '../support/cli.js'
import { createKey, signToken } from '../support/issuer.js'
import { closing, project, rejectionOf, runServer } from '../support/server.js'

const key = createKey()
const token = signToken(key, { sub: 'alice' })
const NEVER = '() => new Promise(() => {})'
const CHAIN = 'security-web-filter-chain'

/** A project whose beans have the given factories. */
const withBeans = (factories, timeouts) => ({
  jwt: { 'public-key-location': 'key.pem' },
  config: timeouts && { 'rs-server.beans': timeouts },
  files: {
    'key.pem': key.pem,
    ...Object.fromEntries(
      Object.entries(factories).map(([name, factory]) => [
        `beans/${name}.mjs`,
        `${factory.includes('Jwt') ? "import { JwtDecoders, JwtValidators } from 'rs-server'" : ''}
        export default ${factory}`,
      ]),
    ),
  },
})

const chain = (rule, oauth2 = 'jwt()') =>
  `({ http }) => http.authorizeExchange((e) => e.anyExchange().${rule}).oauth2ResourceServer((o) => o.${oauth2}).build()`
const decoder = `JwtDecoders.withPublicKey(${JSON.stringify(key.pem)}).validator(${NEVER}).build()`

describe('a function that never settles', () => {
  const keep = closing()

  for (const [bean, role, factory, { others, presented = token } = {}] of [
    ['jwt-validators', 'validator revoked', '() => [function revoked() { return new Promise(() => {}) }]'],
    ['jwt-validators', 'validator sub', `() => [JwtValidators.allOf(JwtValidators.claim('sub', ${NEVER}))]`],
    ['jwt-decoder', 'decoder', `() => ({ decode: ${NEVER} })`],
    ['jwt-decoder', 'decoder', `() => ${decoder}`],
    ['jwt-authentication-converter', 'converter', `() => ${NEVER}`],
    ['jwt-granted-authorities-converter', 'converter', `() => ${NEVER}`],
    ['opaque-token-introspector', 'introspector', `() => ({ introspect: ${NEVER} })`, { presented: 'opaque' }],
    ['bearer-token-converter', 'token converter', `() => ${NEVER}`],
    ['authentication-entry-point', 'entry point', `() => ${NEVER}`, { presented: 'junk' }],
    ['access-denied-handler', 'access-denied handler', `() => ${NEVER}`, { others: { [CHAIN]: chain('denyAll()') } }],
    [CHAIN, 'a custom manager', chain(`access(${NEVER})`)],
    [CHAIN, 'decoder', chain('permitAll()', `jwt((jwt) => jwt.decoder({ decode: ${NEVER} }))`)],
    [CHAIN, 'converter', chain('permitAll()', `jwt((jwt) => jwt.jwtAuthenticationConverter(${NEVER}))`)],
    [CHAIN, 'introspector', chain('permitAll()', `opaqueToken((t) => t.introspector({ introspect: ${NEVER} }))`)],
    [CHAIN, 'access-denied handler', chain('denyAll()', `jwt().accessDeniedHandler(${NEVER})`)],
  ]) {
    it(`gives 500 and is named: the ${role} of ${bean}`, async () => {
      const server = await keep(runServer(withBeans({ [bean]: factory, ...others }, { 'call-timeout': '30ms' })))
      const { status } = await server.ask('/me', { token: presented, signal: AbortSignal.timeout(5000) })
      expect(status).to.equal(500)
      expect(server.logs.at(-1).reason).to.include(`${role} of the bean ${bean} (beans/${bean}.mjs) did not answer`)
    })
  }

  it('is named by verify-token', async () => {
    const cwd = project(withBeans({ 'jwt-validators': `() => [${NEVER}]` }, { 'call-timeout': '30ms' }))
    const { status, output } = await runCli(['verify-token', token], { cwd })
    expect(status).to.equal(1)
    expect(output).to.include('the bean jwt-validators')
  })
})

describe('a factory that never settles', () => {
  const stranded = (bean) => new RegExp(`The bean ${bean} could not be built: It waits for a promise that nothing`)

  it('is named at once by every command, and so is the next one', async () => {
    const cwd = project(
      withBeans({ 'jwt-validators': NEVER, routes: `await (${NEVER})()` }, { 'startup-timeout': '1h' }),
    )
    const start = ['start', '--server.port=0', '--server.address=127.0.0.1']
    const commands = [start, ['validate-config'], ['verify-token', token], ['check-issuer']]
    for (const { status, output } of await Promise.all(commands.map((args) => runCli(args, { cwd })))) {
      expect(status, output).to.equal(2)
      expect(output).to.match(stranded('jwt-validators')).and.match(stranded('routes'))
    }
  })

  it('is named at once by the library, and not the bean that waits for it', async () => {
    const cwd = project(withBeans({ routes: "({ bean }) => bean('database')", database: NEVER }))
    const script = `import { resourceServer } from 'rs-server'
      await resourceServer({ cwd: ${JSON.stringify(cwd)} }).catch(({ message }) => console.log(message))`
    const { exited, output } = launchNode(['--input-type=module', '-e', script], { cwd: root })
    expect(await exited).to.equal(0)
    expect(output()).to.match(stranded('database')).and.not.include('routes')
  })

  it('is named after startup-timeout while the process is busy, as is a resource loader', async () => {
    const failureOf = async (beans) =>
      (await rejectionOf(runServer(withBeans(beans, { 'startup-timeout': '500ms' })))).message
    const busy = setInterval(() => {}, 1000)
    try {
      expect(await failureOf({ 'jwt-validators': NEVER })).to.match(/jwt-validators .* within 500 ms.*startup-timeout/)
      expect(await failureOf({ 'resource-loader': `() => ${NEVER}` })).to.match(/resource-loader .* within 500 ms/)
    } finally {
      clearInterval(busy)
    }
  })
})

describe('a release that never settles', () => {
  it('is named, and the command still reports', async () => {
    const cwd = project(withBeans({ 'jwt-validators': `({ onShutdown }) => (onShutdown(${NEVER}), [])` }))
    const { status, json, stderr } = await runCli(['validate-config', '--json'], { cwd })
    expect([status, json.valid]).to.deep.equal([0, true])
    expect(stderr).to.include('failed to shut down').and.include('jwt-validators')
  })
})

describe('a slow bean', () => {
  const keep = closing()

  it('works once its deadline is long enough', async () => {
    const slowly = (value) => `new Promise((resolve) => setTimeout(resolve, 100, ${value}))`
    const beans = { 'jwt-granted-authorities-converter': `() => ${slowly(`() => ${slowly("['slow']")}`)}` }
    const within = (timeouts) => runServer(withBeans(beans, timeouts))
    expect((await rejectionOf(within({ 'startup-timeout': '20ms' }))).message).to.include('startup-timeout')
    expect(await (await keep(within({ 'call-timeout': '20ms' }))).statusOf(token)).to.equal(500)
    const server = await keep(within({ 'startup-timeout': '1m', 'call-timeout': '1m' }))
    expect((await server.me(token)).json.authorities).to.deep.equal(['slow'])
  })
})

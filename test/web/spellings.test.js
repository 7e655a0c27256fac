import { Agent } from 'node:http'
import { unescape } from 'node:querystring'
import Router from '@koa/router'
import { expect } from 'chai'
import express from 'express'
import fc from 'fast-check'
import fastify from 'fastify'
import Koa from 'koa'
import { LIBRARY_HOSTS, startHost } from '../support/hosts.js'
import { send, serve } from '../support/http.js'
import { createKey, signToken } from '../support/issuer.js'
import { closing, runServer } from '../support/server.js'
import { ALLOWANCES, checkEveryAllowance, GUARDED, requests, RULES } from '../support/spellings.js'

const ALLOW_ALL = { 'firewall.allow': ALLOWANCES }
const key = createKey()
const describeProject = (more, files) => ({
  jwt: { 'public-key-location': 'k' },
  config: { 'rs-server': { rules: RULES, 'trusted-proxies': '127.0.0.1', ...more } },
  files: { k: key.pem, ...files },
})

function addRoutes(router, guarded) {
  router.get('/reports/open', (ctx) => (ctx.body = 'open'))
  for (const path of guarded) router.get(path, (ctx) => ctx.set('X-Secret', 'yes') ?? (ctx.body = 'secret'))
  return router
}

describe('no spelling of a path reaches a handler without its rule', () => {
  const agent = new Agent({ keepAlive: true })
  afterEach(() => agent.destroy())
  const keep = closing()
  const admin = signToken(key, { sub: 'a', scope: 'admin' })

  async function check(ask, allow = []) {
    let reached = 0
    const property = fc.asyncProperty(requests(allow), async (asked) => {
      const { status, headers } = await ask(asked)
      expect(headers, 'with no token').not.to.have.property('x-secret')
      if (status === 401 && (await ask({ ...asked, token: admin })).headers['x-secret']) reached += 1
    })
    await fc.assert(property, { seed: 4, numRuns: 400 })
    expect(reached, 'spellings that do lead to a handler').to.be.above(30)
  }
  const direct =
    ({ url }) =>
    (asked) =>
      send(url, { ...asked, agent })

  /** A server that decodes first, and ignores letter case and a trailing slash. */
  const lenientUpstream = () =>
    serve((incoming, response) => {
      const path = decodeURIComponent(new URL(incoming.url, 'http://h').pathname)
        .toUpperCase()
        .toLowerCase()
        .replace(/\/$/, '')
      const isSecret =
        path !== '/reports/open' && /^\/(admin|admin\/keys|files|users\/[^/]+\/tokens|reports\/[^/]+)$/.test(path)
      response.writeHead(200, isSecret ? { 'x-secret': 'yes' } : {}).end()
    })

  for (const [name, router] of [
    ['the given router', 'router'],
    ['a router that ignores case', 'new router.constructor()'],
  ]) {
    it(`with ${name}`, async () => {
      const routes = `export default ({ router }) => (${addRoutes})(${router}, ${JSON.stringify(GUARDED)})`
      await check(direct(await keep(runServer(describeProject({}, { 'beans/routes.js': routes })))))
    })
  }

  it('with the given router, and every allowance', async () => {
    const routes = `export default ({ router }) => (${addRoutes})(router, ${JSON.stringify(GUARDED)})`
    const server = await keep(runServer(describeProject(ALLOW_ALL, { 'beans/routes.js': routes })))
    await check(direct(server), ALLOWANCES)
  })

  it('with a guard on a nested router, and no rule', async () => {
    const routes = `import { preAuthorize } from 'rs-server'
      const secret = (ctx) => ctx.set('X-Secret', 'yes') ?? (ctx.body = 'secret')
      export default ({ router }) => {
        const nested = (options) => new router.constructor(options).use(preAuthorize("hasScope('admin')"))
        return router
          .use(nested({ prefix: '/admin' }).get('/', secret).get('/keys', secret).routes())
          .use('/users', nested().get('/:id/tokens', secret).routes())
          .use('/files', preAuthorize("hasScope('admin')"))
          .use('/files', new router.constructor().get('/', secret).routes())
      }`
    const rules = [{ path: '/**', access: 'permitAll' }]
    await check(direct(await keep(runServer(describeProject({ rules }, { 'beans/routes.js': routes })))))
  })

  it('with a variable that the trailing slash would change', async () => {
    const { url } = await keep(lenientUpstream())
    const rules = [{ path: '/{*rest}', access: "#rest != '/admin'" }]
    const server = await keep(runServer(describeProject({ rules, 'proxy.routes': [{ path: '/**', uri: url }] })))
    expect([await server.statusOf(undefined, '/admin/'), await server.statusOf(undefined, '/other/')]).to.deep.equal([
      401, 200,
    ])
  })

  for (const host of LIBRARY_HOSTS) {
    for (const isLenient of [false, true]) {
      // Nest has no setting for the router of Express, which is lenient.
      if (host === 'Nest on Express' && !isLenient) continue
      it(`in ${host}, with a ${isLenient ? 'lenient' : 'strict'} router`, async () => {
        const secret = GUARDED.map((path) => ({ method: 'get', path, headers: { 'X-Secret': 'yes' } }))
        const routes = [{ method: 'get', path: '/reports/open' }, ...secret]
        await check(direct(await keep(startHost(host, { ...describeProject(), routes, isLenient }))))
        if (!isLenient) return
        const allowing = await keep(startHost(host, { ...describeProject(ALLOW_ALL), routes, isLenient }))
        await check(direct(allowing), ALLOWANCES)
      })
    }
  }

  it('as a proxy', async () => {
    const { url } = await keep(lenientUpstream())
    await check(direct(await keep(runServer(describeProject({ 'proxy.routes': [{ path: '/**', uri: url }] })))))
  })

  it('in forward-auth', async () => {
    const upstream = await keep(lenientUpstream())
    const server = await keep(runServer(describeProject({ 'forward-auth.path': '/auth' })))
    await check(async ({ method, target, token }) => {
      const verdict = await server.ask('/auth', {
        token,
        agent,
        headers: { 'x-forwarded-method': method, 'x-forwarded-uri': target },
      })
      return verdict.status === 200 ? send(upstream.url, { method, target, agent }) : verdict
    })
  })

  it('across chains', async () => {
    const upstream = await keep(lenientUpstream())
    const chains = `export default ({ http }) => [
      http.securityMatcher('/admin/**').authorizeExchange((e) => e.anyExchange().authenticated()).oauth2ResourceServer((o) => o.jwt()).build(),
      http.authorizeExchange((e) => e.anyExchange().permitAll()).build() ]`
    const more = { rules: undefined, 'proxy.routes': [{ path: '/**', uri: upstream.url }] }
    const server = await keep(runServer(describeProject(more, { 'beans/security-web-filter-chain.js': chains })))
    expect([await server.statusOf(undefined, '/ADMIN/'), await server.statusOf(admin, '/ADMIN/')]).to.deep.equal([
      401, 200,
    ])
  })
})

describe('no spelling that the firewall allows gets past a rule, in front of Express, Fastify and Koa', () => {
  const keep = closing(after)

  /** Reads its target as a URL, ignores case and a trailing slash, and decodes twice, as an app behind a decoding proxy does. */
  const twiceDecoding = () =>
    serve(({ url }, response) => {
      const pathOf = (text) => (URL.canParse(text, 'http://h') ? new URL(text, 'http://h').pathname : '/')
      const path = unescape(unescape(pathOf(url)))
        .toLowerCase()
        .replace(/\/$/, '')
      const isSecret = /^\/(admin|admin\/keys|files|users\/[^/]+\/tokens|reports\/q3)$/.test(path)
      response.writeHead(200, isSecret ? { 'x-secret': 'yes' } : {}).end()
    })

  async function withExpress() {
    const app = express().set('env', 'test')
    app.get('/reports/open', (request, response) => response.end())
    return serve(app.get(GUARDED, (request, response) => response.set('X-Secret', 'yes').end()))
  }

  async function withFastify(routerOptions) {
    const app = fastify({ routerOptions, forceCloseConnections: true }).get('/reports/open', async () => '')
    for (const path of GUARDED) app.get(path, (request, reply) => reply.header('X-Secret', 'yes').send())
    return { url: await app.listen({ port: 0, host: '127.0.0.1' }), close: () => app.close() }
  }

  checkEveryAllowance(120, async () => ({
    Express: await keep(withExpress()),
    Fastify: await keep(withFastify({})),
    'a lenient Fastify': await keep(withFastify({ ignoreDuplicateSlashes: true, useSemicolonDelimiter: true })),
    Koa: await keep(serve(new Koa().use(addRoutes(new Router(), GUARDED).routes()).callback())),
    'a server that decodes twice': await keep(twiceDecoding()),
  }))
})

import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect } from 'chai'
import { launch, root } from '../support/cli.js'
import { examplesOf, readDoc } from '../support/docs.js'
import { startNest } from '../support/hosts.js'
import { send, serve } from '../support/http.js'
import { install } from '../support/install.js'
import { startIssuer } from '../support/issuer.js'
import { closing, project } from '../support/server.js'

const EXAMPLES = Object.assign({}, ...Object.values(examplesOf('docs/library.md')))
const BEAN_TYPES = /exports these as types:(.*?)\n\n/s.exec(readDoc('docs/beans.md'))[1].match(/(?<=`)[A-Z]\w+/g)

// A line after @ts-expect-error that does compile is an error too.
const CHECKS = `
import express from 'express'
import Fastify from 'fastify'
import Koa from 'koa'
import type { ${BEAN_TYPES} } from 'rs-server'
import * as forExpress from 'rs-server/express'
import * as forFastify from 'rs-server/fastify'
import { type Authentication as Caller, PreAuthorize, ResourceServerModule } from 'rs-server/nest'

express().get('/users/:id', forExpress.preAuthorize('#id == authentication.name'), (req, res) => res.json(req.authentication))
express().get('/users/:id', forExpress.preAuthorize('permitAll'), (req) => {
  req.params.id satisfies string
  req.authentication.principal.claims satisfies Claims
  // @ts-expect-error
  req.params.di
  // @ts-expect-error
  req.authentication.nmae
})
Fastify().get('/users/:id', { onRequest: forFastify.preAuthorize('permitAll') }, async (request) => request.authentication)
Fastify().get('/', { preHandler: [forFastify.preAuthorize('permitAll')] }, async (request, reply) => {
  reply.code(200)
  // @ts-expect-error
  request.authentication.nmae
  // @ts-expect-error
  request.nothing
})
Fastify({ http2: true }).register(forFastify.resourceServer, { audiences: 'a' })
// @ts-expect-error
Fastify().register(forFastify.resourceServer, { audience: 'a' })
// @ts-expect-error
new Koa<SecurityState>().use((ctx) => ctx.state.authentication.nmae)
// @ts-expect-error
export const nameOf = (caller: Caller) => caller.nmae
// @ts-expect-error
forExpress.resourceServer({ audience: 'a' })
// @ts-expect-error
ResourceServerModule.forRoot({ issuer: 'a' })
ResourceServerModule.forRootAsync({ inject: ['a'], useFactory: async (issuerUri: string) => ({ issuerUri }) })
export class Fields {
  // @ts-expect-error
  @PreAuthorize('permitAll') field = 1
}
`

const compilerOptions = {
  ...{ strict: true, skipLibCheck: true, target: 'es2023', lib: ['es2023'], module: 'nodenext', types: ['node'] },
  ...{ experimentalDecorators: true, emitDecoratorMetadata: true },
}

describe('the examples of docs/library.md', () => {
  const keep = closing(after)
  const loaded = []
  let issuer, cwd, compiler

  before(async function () {
    this.timeout(180_000)
    issuer = await keep(startIssuer())
    const files = { ...EXAMPLES, 'checks.ts': CHECKS, 'package.json': '{ "type": "module" }' }
    cwd = project({
      jwt: { 'issuer-uri': issuer.url },
      config: { 'logging.level.root': 'off' },
      files: { ...files, 'tsconfig.json': JSON.stringify({ compilerOptions }) },
    })
    install(cwd, ['koa', '@koa', '@types', 'express', 'fastify', '@nestjs'])
    compiler = launch(process.execPath, [join(root, 'node_modules/typescript/bin/tsc')], { cwd })
    await compiler.exited

    const before = process.cwd()
    process.chdir(cwd)
    process.env.ISSUER_URI = issuer.url
    await keep({ close: () => (process.chdir(before), delete process.env.ISSUER_URI) })
  })

  function example(name, test) {
    loaded.push(`${name}.ts`)
    it(`run: ${name}.ts`, async () => test(await import(pathToFileURL(join(cwd, `${name}.js`)))))
  }
  const urlOf = async (handler) => (await keep(serve(handler))).url
  const statuses = (url, target, claims, request) =>
    Promise.all(
      [issuer.token(claims), issuer.token({ ...claims, sub: 'bob', scope: '' }), undefined].map(
        async (token) => (await send(url, { target, token, ...request })).status,
      ),
    )
  async function expectUsersRoute(url) {
    expect(await statuses(url, '/users/alice')).to.deep.equal([200, 403, 401])
    const { json } = await send(url, { target: '/users/alice', token: issuer.token({ scope: 'a' }) })
    expect(json).to.deep.equal({ id: 'alice', authorities: ['SCOPE_a'] })
  }

  it('compile, and misspelt members do not', async () => {
    expect([compiler.output(), await compiler.exited]).to.deep.equal(['', 0])
  })

  example('express', async ({ app }) => expectUsersRoute(await urlOf(app)))
  example('koa', async ({ app }) => expectUsersRoute(await urlOf(app.callback())))
  example('fastify', async ({ app }) => {
    await keep({ close: () => app.close() })
    await expectUsersRoute(await app.listen({ port: 0, host: '127.0.0.1' }))
  })
  example('nest', async ({ AppModule }) => {
    const { url } = await keep(startNest('Express', { imports: [AppModule] }))
    await expectUsersRoute(url)
    expect(await statuses(url, '/users/alice/inbox', { scope: 'admin' })).to.deep.equal([200, 403, 401])
    expect(await statuses(url, '/users/bob/inbox', { scope: 'admin' })).to.deep.equal([403, 403, 401])
  })
  example('http', async ({ server }) => {
    const url = await urlOf(server.listeners('request')[0])
    expect([(await send(url, { token: issuer.token() })).body, (await send(url)).status]).to.deep.equal([
      'Hello, alice',
      401,
    ])
  })
  example('options', async ({ security }) => {
    await keep(security)
    const url = await urlOf((request, response) => security(request, response, () => response.end()))
    expect(await statuses(url, '/a', { aud: 'orders', scope: 'orders' })).to.deep.equal([200, 403, 401])
    expect(await statuses(url, '/public/a', { aud: 'other' })).to.deep.equal([401, 401, 200])
  })
  example('service', async ({ app }) => {
    const request = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{"owner":"alice"}' }
    expect(await statuses(await urlOf(app), '/inbox', {}, request)).to.deep.equal([200, 403, 401])
  })
  // Its assertions run as it loads.
  example('app.test', () => {})

  it('are all run here', () => expect(loaded).to.have.members(Object.keys(EXAMPLES)))
})

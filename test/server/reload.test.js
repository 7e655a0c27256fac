import { once } from 'node:events'
import { readFileSync, rmSync } from 'node:fs'
import { Agent, get } from 'node:http'
import { join } from 'node:path'
import { expect } from 'chai'
import WebSocket, { WebSocketServer } from 'ws'
import { bin, launchNode, startServer } from '../support/cli.js'
import { countEvents, daemonProject, key, replaceWorker, sample, token, workersOf } from '../support/daemon.js'
import { eventually, parseJson, send, serve } from '../support/http.js'
import { signToken } from '../support/issuer.js'
import { JWT } from '../support/project.js'
import { configure, FAILED, outcomesOf, reload, RELOADED, write } from '../support/reload.js'
import { closing } from '../support/server.js'

const DENY = { 'rs-server.rules': [{ path: '/pid', access: 'denyAll' }] }
const ALLOW = { 'rs-server.rules': undefined }
const VALIDATORS = 'beans/jwt-validators.cjs'
const statusesOf = async (url, options) => [...new Set((await sample(url, options)).map(({ status }) => status))]

/** A bean that is built only once the file `proceed` exists. */
const GATED = `const fs = require('node:fs')
  module.exports = async ({ onShutdown }) => {
    fs.appendFileSync('events', 'gated\\n')
    onShutdown(() => fs.appendFileSync('events', 'gate released\\n'))
    while (!fs.readdirSync('.', {}).includes('proceed')) await new Promise((resolve) => setTimeout(resolve, 10))
    return []
  }`

for (const workers of [1, 2]) {
  describe(`SIGHUP, with ${workers} worker(s)`, () => {
    const keep = closing(after)
    let cwd, server, settings, pid
    const held = () => countEvents(cwd, 'built') - countEvents(cwd, 'released')
    before(async () => {
      const config = { 'rs-server.workers': workers, 'management.endpoints.web.exposure.include': 'prometheus' }
      cwd = daemonProject({ config })
      settings = readFileSync(join(cwd, 'application.yml'))
      server = await keep(startServer({ cwd }))
      pid = `${server.url}/pid`
    })
    beforeEach(() => {
      write(cwd, { 'application.yml': settings })
      for (const name of [VALIDATORS, 'go', 'proceed']) rmSync(join(cwd, name), { force: true })
    })

    it('puts new rules on a kept-alive connection, and releases the old beans after their last request', async () => {
      const agent = new Agent({ keepAlive: true, maxSockets: 1 })
      const { json } = await send(pid, { token, agent })
      const [socket] = Object.values(agent.freeSockets).flat()
      const inFlight = send(`${server.url}/held`, { token })
      await eventually(() => expect(countEvents(cwd, 'held')).to.equal(1))

      configure(cwd, DENY)
      expect(await reload(server)).to.include({ msg: RELOADED })
      expect(await send(pid, { token, agent })).to.include({ status: 403 })
      expect(await statusesOf(pid)).to.deep.equal([403])
      configure(cwd, ALLOW)
      await reload(server)
      expect((await send(pid, { token, agent })).json).to.deep.equal(json)
      expect(Object.values(agent.freeSockets).flat()[0]).to.equal(socket)

      // The request holds its own policy, and not the one that came and went meanwhile.
      await eventually(() => expect(held()).to.equal(workers + 1))
      write(cwd, { go: '' })
      expect(await inFlight).to.include({ body: 'done' })
      await eventually(() => expect(held()).to.equal(workers))
      agent.destroy()
    })

    it('loses no request of a load, and no count of one', async () => {
      const refusals = async () => {
        const { body } = await send(`${server.url}/actuator/prometheus`, { token })
        return Number(/refusals_total{reason="no_token"} (\d+)/.exec(body)?.[1])
      }
      await sample(pid, {})
      const before = await refusals()
      const agent = new Agent({ keepAlive: true })
      const statuses = new Set()
      let isOver = false
      const clients = [agent, agent, false].map(async (agent) => {
        while (!isOver) statuses.add((await send(pid, { token, agent }).catch((error) => error)).status)
      })
      for (let i = 0; i < 3; i++) expect(await reload(server)).to.include({ msg: RELOADED })
      isOver = true
      await Promise.all(clients)
      agent.destroy()
      expect([...statuses]).to.deep.equal([200])
      await send(pid)
      expect(await refusals()).to.equal(before + 1)
    })

    const BROKEN = [
      ['YAML', () => write(cwd, { 'application.yml': 'a: [' }), /^application\.yml:\d/],
      ['a value', () => configure(cwd, { ...DENY, 'rs-server.access-log': 'perhaps' }), /must be true or false/],
      ['syntax', () => write(cwd, { [VALIDATORS]: '\nmodule.exports = (' }), /^beans\/jwt-validators\.cjs:2 /],
      ['a factory', () => write(cwd, { [VALIDATORS]: '\nmodule.exports = () => lost' }), /cjs:2 .*lost is not defined/],
      [
        'a setting that needs a restart',
        () => configure(cwd, { ...DENY, 'rs-server.workers': 3 }),
        /^application\.yml:\d+ +rs-server\.workers cannot change without a restart/,
      ],
    ]
    for (const [name, edit, reason] of BROKEN) {
      it(`keeps the old policy, and says why, when the fault is in ${name}`, async () => {
        edit()
        const line = await reload(server)
        expect(line).to.include({ msg: FAILED, level: 'error' })
        expect(line.reason).to.match(reason)
        expect(await statusesOf(pid)).to.deep.equal([200])
        await eventually(() => expect(held()).to.equal(workers))
      })
    }

    it('meets all the signals that come during a reload with one more, which sees the last edit', async () => {
      const known = outcomesOf(server).length
      write(cwd, { [VALIDATORS]: GATED })
      server.child.kill('SIGHUP')
      await eventually(() => expect(countEvents(cwd, 'gated')).to.equal(1))
      configure(cwd, DENY)
      for (let i = 0; i < 3; i++) {
        server.child.kill('SIGHUP')
        expect(await send(pid, { token })).to.include({ status: 200 })
      }
      write(cwd, { proceed: '' })
      await eventually(() => expect(outcomesOf(server)).to.have.length(known + 2))
      expect(await statusesOf(pid)).to.deep.equal([403])
      expect(countEvents(cwd, 'gated')).to.equal(2 * workers)
    })

    it('starts to proxy WebSockets, and leaves them and event streams open', async () => {
      let stream
      const upstream = await keep(serve((request, response) => (stream = response).write('data: 1\n\n')))
      new WebSocketServer({ server: upstream.server }).on('connection', (peer) =>
        peer.on('message', (m) => peer.send(m)),
      )
      configure(cwd, { 'rs-server.proxy.routes': [{ path: '/up', uri: upstream.url }] })
      await reload(server)
      const headers = { authorization: `Bearer ${token}` }
      const socket = new WebSocket(`${server.url}/up`, { headers })
      await once(socket, 'open')
      const [events] = await once(get(`${server.url}/up`, { headers, agent: false }), 'response')

      write(cwd, { 'application.yml': settings })
      await reload(server)
      expect(await statusesOf(`${server.url}/up`)).to.deep.equal([404])
      socket.send('still here')
      expect(String(await once(socket, 'message'))).to.equal('still here,true')
      stream.end('data: 2\n\n')
      expect((await events.toArray()).join('')).to.equal('data: 1\n\ndata: 2\n\n')
      socket.close()
      await eventually(() => expect(held()).to.equal(workers))
    })

    it('keeps the keys that it has while their issuer is down, and reloads once it is back', async () => {
      let isUp = true
      const keys = JSON.stringify({ keys: [key.jwk] })
      const issuer = await keep(serve((request, response) => response.writeHead(isUp ? 200 : 503).end(keys)))
      configure(cwd, { [JWT]: { 'jwk-set-uri': issuer.url } })
      await reload(server)
      expect(await statusesOf(pid)).to.deep.equal([200])

      isUp = false
      expect((await reload(server)).reason).to.include(issuer.url)
      expect(await statusesOf(pid, { token: signToken(key, { sub: 'new' }) })).to.deep.equal([200])
      isUp = true
      expect(await reload(server)).to.include({ msg: RELOADED })
    })

    it('changes the log level', async () => {
      configure(cwd, { 'logging.level.root': 'warn' })
      await reload(server)
      const known = server.logs().length
      await sample(pid, {})
      write(cwd, { 'application.yml': 'a: [' })
      await reload(server)
      expect(
        server
          .logs()
          .slice(known)
          .map(({ level }) => level),
      ).to.deep.equal(['error'])
    })

    it('gives way to SIGTERM, which releases the beans of both policies', async () => {
      const known = countEvents(cwd, 'gated')
      write(cwd, { [VALIDATORS]: GATED })
      server.child.kill('SIGHUP')
      await eventually(() => expect(countEvents(cwd, 'gated')).to.equal(known + 1))
      const failures = outcomesOf(server).length
      const exited = server.stop()
      await eventually(() => expect(held()).to.equal(0))
      write(cwd, { proceed: '' })
      expect(await exited).to.equal(0)
      expect([held(), countEvents(cwd, 'gate released')]).to.deep.equal([0, known + 1])
      expect(outcomesOf(server)).to.have.length(failures)
      // Node warns there of listeners that pile up.
      expect(server.printed.stderr).to.equal('')
    })
  })
}

describe('a reload of several workers', () => {
  const keep = closing(after)
  let cwd, server
  before(async () => {
    cwd = daemonProject({ config: { 'rs-server.workers': 2 } })
    server = await keep(startServer({ cwd }))
  })

  it('is served by none if one cannot build it', async () => {
    configure(cwd, DENY)
    const unlucky = workersOf(server)[1]
    write(cwd, {
      [VALIDATORS]: `module.exports = () => { if (process.pid === ${unlucky}) throw 'unlucky'; return [] }`,
    })
    expect((await reload(server)).reason).to.include('unlucky')
    expect(await statusesOf(`${server.url}/pid`)).to.deep.equal([200])
    await eventually(() => expect(countEvents(cwd, 'built') - countEvents(cwd, 'released')).to.equal(2))
  })

  it('reaches a replacement that was starting, and a later one even when the files have gone', async () => {
    write(cwd, { [VALIDATORS]: `module.exports = () => require('./_none.json')`, 'beans/_none.json': '[]' })
    process.kill(workersOf(server)[1], 'SIGKILL')
    await server.waitFor(/A worker died/)
    await new Promise((resolve) => setTimeout(resolve, 150))
    expect(await reload(server)).to.include({ msg: RELOADED })
    await eventually(() => expect(workersOf(server)).to.have.length(3))
    expect(await statusesOf(`${server.url}/pid`)).to.deep.equal([403])

    for (const name of ['beans', 'application.yml', 'key.pem']) rmSync(join(cwd, name), { recursive: true })
    await replaceWorker(server, workersOf(server)[0])
    expect(await statusesOf(`${server.url}/pid`)).to.deep.equal([403])
  })
})

describe('SIGHUP', () => {
  const keep = closing()
  const args = ['start', '--server.port=0', '--server.address=127.0.0.1']
  const withLogs = (server) => ({ ...server, logs: () => server.output().split('\n').map(parseJson).filter(Boolean) })

  it('during start-up reloads once the server listens', async () => {
    const cwd = daemonProject({ files: { [VALIDATORS]: GATED } })
    const server = withLogs(await keep(launchNode([bin, ...args], { cwd })))
    await eventually(() => expect(countEvents(cwd, 'gated')).to.equal(1))
    configure(cwd, DENY)
    server.child.kill('SIGHUP')
    await reload(server, () => write(cwd, { proceed: '' }))
    const [, url] = await server.waitFor(/"url":"([^"]+)"/)
    expect(await send(`${url}/pid`, { token })).to.include({ status: 403 })
  })

  it("reloads a process of another program's cluster, such as pm2's", async () => {
    const manager = `const cluster = require('node:cluster')
      cluster.setupPrimary(${JSON.stringify({ exec: bin, args })})
      const worker = cluster.fork().on('exit', () => process.exit())
      for (const signal of ['SIGTERM', 'SIGHUP']) process.on(signal, () => worker.process.kill(signal))`
    const cwd = daemonProject({ files: { 'manager.cjs': manager } })
    const server = withLogs(await keep(launchNode(['manager.cjs'], { cwd })))
    const [, url] = await server.waitFor(/"url":"([^"]+)"/)
    configure(cwd, DENY)
    await reload(server)
    expect(await send(`${url}/pid`, { token })).to.include({ status: 403 })
  })
})

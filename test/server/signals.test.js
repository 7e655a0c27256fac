import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'chai'
import { bin, launchNode, startServer } from '../support/cli.js'
import { countEvents, daemonProject, sample, token, workersOf } from '../support/daemon.js'
import { eventually, send, serve } from '../support/http.js'
import { closing } from '../support/server.js'

const ORDINARY = ['SIGQUIT', 'SIGUSR1', 'SIGUSR2', 'SIGPIPE', 'SIGALRM', 'SIGVTALRM', 'SIGIO', 'SIGWINCH']

describe('signals', () => {
  const keep = closing()
  const begin = (cwd, nodeFlags = []) =>
    keep(launchNode([...nodeFlags, bin, 'start', '--server.port=0', '--server.address=127.0.0.1'], { cwd }))

  for (const workers of [1, 2]) {
    const config = { 'rs-server.workers': workers }

    it(`that ask for neither a stop nor a reload lose nothing, with ${workers} worker(s)`, async () => {
      const cwd = daemonProject({ config })
      const server = await keep(startServer({ cwd }))
      const pids = [server.child.pid, ...workersOf(server)]
      const inFlight = send(`${server.url}/held`, { token }).catch((error) => error)
      await eventually(() => expect(countEvents(cwd, 'held')).to.equal(1))
      for (const signal of ORDINARY) for (const pid of pids) process.kill(pid, signal)
      writeFileSync(join(cwd, 'go'), '')

      expect(await inFlight).to.include({ body: 'done' })
      for (const { json } of await sample(`${server.url}/pid`)) expect(pids).to.include(json.pid)
      expect(await server.stop()).to.equal(0)
      expect(countEvents(cwd, 'released')).to.equal(workers)
      expect(server.output())
        .to.include('"signal":"SIGQUIT"')
        .and.not.match(/Debugger|died/)
    })

    it(`cut discovery short and release the beans, with ${workers} worker(s)`, async () => {
      let asked = false
      const silent = await keep(serve(() => (asked = true)))
      const cwd = daemonProject({
        jwt: { 'issuer-uri': silent.url },
        config: { ...config, 'rs-server.http-client.timeout': '5m' },
      })
      const server = await begin(cwd)
      await eventually(() => expect(asked).to.equal(true))
      expect(await server.stop()).to.equal(0)
      expect([countEvents(cwd, 'built'), countEvents(cwd, 'released')]).to.deep.equal([1, 1])
      expect(server.output()).not.to.match(/Listening|"error"/)
    })
  }

  const slowBean = (wait) => ({
    'beans/jwt-validators.cjs': `module.exports = async ({ logger, onShutdown }) => {
      onShutdown(() => logger.info('slow bean released'))
      const waiting = ${wait}
      setInterval(() => {}, 1000)
      logger.info('slow bean begins')
      await waiting
      return []
    }`,
  })

  it('let a bean that is being built finish, then release it and never listen', async () => {
    const files = slowBean(`require('node:events').once(process, 'SIGINT')`)
    const server = await begin(daemonProject({ files }))
    await server.waitFor(/slow bean begins/)
    expect(await server.stop('SIGINT')).to.equal(0)
    expect(server.output()).to.include('slow bean released').and.not.include('Listening')
  })

  it('wait for such a bean no longer than the shutdown timeout', async () => {
    const config = { 'spring.lifecycle.timeout-per-shutdown-phase': '1s' }
    const server = await begin(daemonProject({ config, files: slowBean('new Promise(() => {})') }))
    await server.waitFor(/slow bean begins/)
    expect(await server.stop()).to.equal(0)
    expect(server.output()).to.include('Start-up did not end in time')
  })

  it('are caught while the program is still loading', async () => {
    const early = `const Module = require('node:module')
      const { require: load } = Module.prototype
      Module.prototype.require = function (name) {
        Module.prototype.require = load
        for (const signal of ['SIGHUP', 'SIGTERM']) process.kill(process.pid, signal)
        return load.call(this, name)
      }`
    const cwd = daemonProject({ files: { 'early.cjs': early } })
    expect(await (await begin(cwd, ['--require=./early.cjs'])).exited).to.equal(0)
    expect(countEvents(cwd, 'built')).to.equal(0)
  })
})

import { expect } from 'chai'
import { startServer } from '../support/cli.js'
import { daemonProject, key, replaceWorker, sample, workersOf } from '../support/daemon.js'
import { eventually, send } from '../support/http.js'
import { signToken } from '../support/issuer.js'
import { createHolder } from '../support/proofs.js'
import { configure, reload, RELOADED } from '../support/reload.js'
import { closing } from '../support/server.js'

const holder = createHolder()
const token = signToken(key, { sub: 'alice', cnf: holder.cnf })

for (const workers of [1, 2]) {
  describe(`the memory of used proofs, with ${workers} worker(s)`, () => {
    const keep = closing(after)
    let cwd, server, url, first
    const fresh = (sent = token) => ({ headers: holder.headers(sent, url) })
    const statusesOf = async (request) => (await sample(url, request)).map(({ status }) => status)
    const REFUSED = Array(6).fill(401)
    before(async () => {
      const dpop = { mode: 'required', 'max-age': '10m', 'max-remembered': 4 }
      cwd = daemonProject({ config: { 'rs-server.workers': workers, 'rs-server.dpop': dpop } })
      server = await keep(startServer({ cwd }))
      url = `${server.url}/pid`
      first = fresh()
    })

    it('lets one of many requests through, whichever worker gets them', async () => {
      const answers = await Promise.all(Array.from({ length: 10 }, () => send(url, first)))
      expect(answers.map(({ status }) => status).sort()).to.eql([200, ...Array(9).fill(401)])
    })

    it('outlives a reload and a worker', async () => {
      expect((await reload(server)).msg).to.equal(RELOADED)
      if (workers > 1) for (const pid of workersOf(server)) await replaceWorker(server, pid)
      expect(await statusesOf(first)).to.eql(REFUSED)
    })

    it('has no room for proofs without a valid token, and refuses rather than forgets when it is full', async () => {
      for (let i = 0; i < 5; i++) expect((await send(url, fresh(signToken(key, { sub: 'bob' })))).status).to.equal(401)
      const statuses = []
      for (let i = 0; i < 5; i++) statuses.push((await send(url, fresh())).status)
      expect(statuses).to.eql([200, 200, 200, 503, 503])
      expect(await statusesOf(first)).to.eql(REFUSED)
      await eventually(() => expect(server.output()).to.include('Raise rs-server.dpop.max-remembered'))

      configure(cwd, { 'rs-server.dpop': { mode: 'required', 'max-age': '10m', 'max-remembered': 5 } })
      await reload(server)
      expect((await send(url, fresh())).status).to.equal(200)
    })
  })
}

describe('the memory of used proofs', () => {
  const { now } = Date
  afterEach(() => (Date.now = now))

  it('keeps each for its lifetime, and then has room again', async () => {
    // An unbundled copy of the module, with a memory of its own.
    const { remember } = await import(`${import.meta.resolve('#dist/compiled/web/dpop/replay-store.js')}?own`)
    const at = (time, name, lifetime = 1000) => ((Date.now = () => time), remember(name, lifetime, 2))
    expect([at(1000, 'long', 9000), at(1500, 'short'), at(2500, 'short'), at(2500, 'new')]).to.eql([
      true,
      true,
      false,
      undefined,
    ])
    expect([at(3000, 'new'), at(9999, 'long'), at(10_000, 'long')]).to.eql([true, false, true])
  })
})

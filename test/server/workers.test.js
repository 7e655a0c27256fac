import { once } from 'node:events'
import { readFileSync, rmSync, symlinkSync } from 'node:fs'
import { connect } from 'node:net'
import { join } from 'node:path'
import { expect } from 'chai'
import { bin, launchNode, startServer } from '../support/cli.js'
import { countEvents, daemonProject, key, replaceWorker, sample, token, workersOf } from '../support/daemon.js'
import { eventually, send } from '../support/http.js'
import { createKey, signToken } from '../support/issuer.js'
import { write } from '../support/reload.js'
import { closing, rejectionOf } from '../support/server.js'

const TWO = { 'rs-server.workers': 2 }
const PROMETHEUS = { 'management.endpoints.web.exposure.include': 'prometheus' }

describe('a replaced worker', () => {
  const keep = closing()
  const otherKey = createKey('ec', 'ES256')
  const distinct = (values) => [...new Set(values)]

  describe('serves the policy of the others', () => {
    const keepForAll = closing(after)
    const policy = (word) => ({
      'more.properties': `app.word=${word}`,
      'secrets/app.secret': word,
      'beans/_typed.ts': `export const typed: string = '${word}'`,
      'beans/native.mjs': `import { word } from '../lib/deep.mjs'; export default () => word + ' ${word}'`,
      'lib/deep.mjs': `export const word = '${word}'`,
      'beans/common.cjs': `module.exports = () => [require('./_common.cjs'), require('./_data.json').word, '${word}'].join(' ')`,
      'beans/_common.cjs': `module.exports = '${word}'`,
      'beans/_data.json': JSON.stringify({ word }),
      'word.txt': word,
      'beans/routes.ts': `import fs from 'node:fs'
        import { promisify } from 'node:util'
        import { typed } from './_typed'
        export default async ({ router, env, bean, resources }) => {
          const words = [
            '${word}', typed, env.get('app.word'), env.get('app.secret'), await bean('native'), await bean('common'),
            await resources.read('word.txt'), fs.readFileSync('word.txt'), await fs.promises.readFile('word.txt', 'utf8'),
            await promisify(fs.readFile)('word.txt'),
          ].join(' ')
          return router.get('/policy', (ctx) => { ctx.body = { pid: process.pid, words, now: fs.existsSync('lib') } })
        }`,
    })
    let cwd, server
    before(async () => {
      const config = { ...TWO, 'spring.config.import': 'file:more.properties,configtree:secrets/' }
      cwd = daemonProject({ config, files: policy('old') })
      rmSync(join(cwd, 'beans/routes.cjs'))
      server = await keepForAll(startServer({ cwd }))
    })

    async function expectOldPolicy() {
      const replacement = await replaceWorker(server, workersOf(server).at(-1))
      const answers = await sample(`${server.url}/policy`)
      expect(distinct(answers.map(({ status }) => status))).to.deep.equal([200])
      expect(distinct(answers.map(({ json }) => json.pid))).to.have.members([workersOf(server)[0], replacement])
      expect(distinct(answers.flatMap(({ json }) => json.words.split(' ')))).to.deep.equal(['old'])
      return answers
    }

    it('after rules, imports, beans, helpers and keys are edited, and files are added', async () => {
      write(cwd, {
        ...policy('new'),
        'key.pem': createKey().pem,
        'application.yml': readFileSync(join(cwd, 'application.yml'), 'utf8').replace(
          '{',
          '{ "rs-server.rules": [{ "path": "/**", "access": "denyAll" }],',
        ),
        'config/application.properties': 'app.secret=added\nserver.servlet.context-path=/added',
        'beans/jwt-validators.js': 'export default () => { throw new Error("added") }',
      })
      await expectOldPolicy()
    })

    it('after every file is broken', async () => {
      const names = [...Object.keys(policy()), 'key.pem', 'application.yml']
      write(cwd, Object.fromEntries(names.map((name) => [name, '{ ] \\u'])))
      await expectOldPolicy()
    })

    it('after every file is deleted, though its handlers see the disk as it is', async () => {
      for (const name of ['beans', 'lib', 'secrets', 'more.properties', 'word.txt', 'key.pem', 'application.yml'])
        rmSync(join(cwd, name), { recursive: true })
      const answers = await expectOldPolicy()
      expect(distinct(answers.map(({ json }) => json.now))).to.deep.equal([false])
    })
  })

  it('keeps the key and the beans of a Kubernetes volume that has been swapped', async () => {
    const version = (name, pem) => ({
      [`volume/..${name}/key.pem`]: pem,
      [`volume/..${name}/_word.mjs`]: `export default '${name}'`,
      [`volume/..${name}/routes.mjs`]: `import word from './_word.mjs'
        export default ({ router }) => router.get('/word', (ctx) => { ctx.body = word })`,
    })
    const cwd = daemonProject({
      jwt: { 'public-key-location': 'volume/..data/key.pem' },
      config: { ...TWO, 'rs-server.beans.location': 'volume' },
      files: { ...version('old', key.pem), ...version('new', otherKey.pem) },
    })
    symlinkSync('..old', join(cwd, 'volume/..data'))
    for (const name of ['routes.mjs', '_word.mjs']) symlinkSync(`..data/${name}`, join(cwd, 'volume', name))
    const server = await keep(startServer({ cwd }))

    for (const name of ['..data', '..old']) rmSync(join(cwd, 'volume', name), { recursive: true })
    symlinkSync('..new', join(cwd, 'volume/..data'))
    await replaceWorker(server, workersOf(server)[0])
    expect(distinct((await sample(`${server.url}/word`)).map(({ body }) => body))).to.deep.equal(['old'])
    const strangers = await sample(`${server.url}/word`, { token: signToken(otherKey, { sub: 'bob' }) })
    expect(distinct(strangers.map(({ status }) => status))).to.deep.equal([401])
  })

  it('sees the files that beans make for themselves as they are', async () => {
    const routes = `const fs = require('node:fs')
      module.exports = ({ router }) => {
        if (!fs.existsSync('state')) fs.mkdirSync('state')
        const starts = Number(fs.readFileSync('starts', 'utf8')) + 1
        fs.writeFileSync('starts', String(starts))
        return router
      }`
    const cwd = daemonProject({ config: TWO, files: { starts: '0', 'beans/routes.cjs': routes } })
    await keep(startServer({ cwd }))
    expect(readFileSync(join(cwd, 'starts'), 'utf8')).to.equal('2')
  })
})

describe('a worker that dies', () => {
  const keep = closing(after)
  let server
  before(async () => (server = await keep(startServer({ cwd: daemonProject({ config: { ...TWO, ...PROMETHEUS } }) }))))
  const livingWorkers = async () => [...new Set((await sample(`${server.url}/pid`)).map(({ json }) => json.pid))]

  it('leaves no connection hanging that was being handed to it', async () => {
    const [pid] = await livingWorkers()
    process.kill(pid, 'SIGSTOP')
    let closed = 0
    for (let i = 0; i < 4; i++) {
      const socket = connect(new URL(server.url).port, '127.0.0.1')
      socket.on('error', () => {}).on('close', () => closed++)
      socket.resume().write('GET /pid HTTP/1.1\r\nHost: h\r\nConnection: close\r\n\r\n')
    }
    await eventually(() => expect(closed).to.equal(3)).finally(() => replaceWorker(server, pid))
    await eventually(() => expect(closed).to.equal(4), 5000)
  })

  it('takes nothing from any counter or histogram', async () => {
    async function scrape() {
      const { body } = await send(`${server.url}/actuator/prometheus`, { token })
      const cumulative = /^((?:http_server_requests|rs_server_refusals|process_cpu|nodejs_gc)\S*) (\S+)$/gm
      return Object.fromEntries([...body.matchAll(cumulative)].map(([, name, value]) => [name, Number(value)]))
    }
    const refusals = 'rs_server_refusals_total{reason="no_token"}'
    const [first, second] = await livingWorkers()
    await sample(`${server.url}/pid`, {})
    const before = await scrape()

    await replaceWorker(server, first)
    const afterKill = await scrape()
    expect(afterKill[refusals]).to.equal(before[refusals]).and.be.at.least(6)
    for (const [name, value] of Object.entries(before)) expect(afterKill[name], name).to.be.at.least(value)

    // One that is stopped also hands over what no scrape has seen.
    await sample(`${server.url}/pid`, {})
    await replaceWorker(server, second, 'SIGTERM')
    expect((await scrape())[refusals]).to.equal(before[refusals] + 6)
  })
})

describe('workers whose primary dies', () => {
  it('finish their requests, release their beans and end', async () => {
    const cwd = daemonProject({ config: TWO })
    const server = await startServer({ cwd })
    const inFlight = send(`${server.url}/held`, { token }).catch((error) => error)
    await eventually(() => expect(countEvents(cwd, 'held')).to.equal(1))
    server.child.kill('SIGKILL')
    await once(server.child, 'exit')
    write(cwd, { go: '' })
    // The pipes close only once the workers, which share them, have gone too.
    await server.exited
    expect(await inFlight).to.include({ body: 'done' })
    expect(countEvents(cwd, 'released')).to.equal(2)
    expect((await rejectionOf(send(server.url))).code).to.equal('ECONNREFUSED')
  })
})

describe("under another program's cluster, such as pm2's", () => {
  const keep = closing()

  it('a process answers with its own metrics', async () => {
    const args = ['start', '--server.port=0', '--server.address=127.0.0.1']
    const manager = `const cluster = require('node:cluster')
      cluster.setupPrimary(${JSON.stringify({ exec: bin, args })})
      const worker = cluster.fork().on('exit', () => process.exit())
      process.on('SIGTERM', () => worker.process.kill())`
    const cwd = daemonProject({ config: PROMETHEUS, files: { 'manager.cjs': manager } })
    const [, url] = await (await keep(launchNode(['manager.cjs'], { cwd }))).waitFor(/"url":"([^"]+)"/)
    await send(`${url}/pid`)
    const { body } = await send(`${url}/actuator/prometheus`, { token, signal: AbortSignal.timeout(10_000) })
    expect(body).to.include('rs_server_refusals_total{reason="no_token"} 1')
  })
})

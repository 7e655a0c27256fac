import { Agent } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect } from 'chai'
import { startServer } from '../../support/cli.js'
import { eventually, freePort, send, serve } from '../../support/http.js'
import { createKey, startIssuer } from '../../support/issuer.js'
import { closing, project } from '../../support/server.js'
import { startNginx } from './gateways.js'

const CLIENTS = 16
const MOST_REQUESTS = 1_000_000
const REQUESTS_A_PHASE = 2000

describe('two replicas behind nginx, under load', () => {
  const keep = closing()

  it('give no wrong answer and lose no request through a key rotation, an issuer outage and a rolling restart', async () => {
    const issuer = await keep(startIssuer())
    let reachedApi = 0
    const api = await keep(
      serve((request, response) => {
        reachedApi += 1
        request.resume().on('end', () => response.end(request.headers['x-auth-name']))
      }),
    )
    const own = {
      rules: [{ path: '/**', access: "hasScope('read')" }],
      'proxy.routes': [{ path: '/**', uri: api.url }],
      'trusted-proxies': '127.0.0.1',
      'jwt.jwk-set.refresh-interval': '2s',
    }
    const cwd = project({
      jwt: { 'issuer-uri': issuer.url },
      config: { 'rs-server': own, 'logging.level.rs-server': 'info' },
    })
    const ports = [await freePort(), await freePort()]
    const startReplica = (port) => keep(startServer({ cwd, args: [`--server.port=${port}`] }))
    const replicas = await Promise.all(ports.map(startReplica))
    const nginx = await keep(startNginx('balancer', { 8081: ports[0], 8082: ports[1] }))

    const [oldKey, newKey] = [createKey('k1'), createKey('k2')]
    const casesFor = (key) => [
      ...Array.from({ length: 20 }, (_, index) => ({
        token: issuer.token({ sub: `user${index}`, scope: 'read' }, { key }),
        expected: `200 user${index}`,
      })),
      { token: issuer.token({}, { key }), expected: '403 ' },
      { token: issuer.token({ scope: 'read', exp: 1 }, { key }), expected: '401 ' },
      {
        token: issuer.token({ scope: 'read' }, { key: createKey('stranger'), header: { kid: key.kid } }),
        expected: '401 ',
      },
      { token: undefined, expected: '401 ' },
      {
        token: issuer.token({ sub: 'poster', scope: 'read' }, { key }),
        method: 'POST',
        body: 'x',
        expected: '200 poster',
      },
    ]
    let cases = casesFor(oldKey)
    const tally = { sent: 0, granted: 0, faults: [] }
    const agent = new Agent({ keepAlive: true })
    let running = true
    const client = async () => {
      while (running && tally.sent < MOST_REQUESTS) {
        const { expected, ...request } = cases[tally.sent++ % cases.length]
        const actual = await send(nginx.url, { ...request, agent }).then(
          ({ status, body }) => `${status} ${body}`,
          String,
        )
        if (actual !== expected) tally.faults.push({ expected, actual })
        if (expected.startsWith('200')) tally.granted += 1
      }
    }
    const underLoad = async () => {
      const goal = tally.sent + REQUESTS_A_PHASE
      await eventually(() => expect(tally.sent).to.be.above(goal), 60_000)
    }
    const everyReplica = (check) => eventually(() => Promise.all(replicas.map(({ url }) => check(url))))
    const keysAre = (status) =>
      everyReplica(async (url) => expect((await send(`${url}/actuator/health/keys`)).json.status).to.equal(status))

    const load = Promise.all(Array.from({ length: CLIENTS }, client))
    try {
      await underLoad()

      issuer.keys = [oldKey, newKey]
      cases = casesFor(newKey)
      await underLoad()
      issuer.keys = [newKey]
      const withdrawn = { token: issuer.token({ scope: 'read' }, { key: oldKey }), expected: '401 ' }
      await everyReplica(async (url) =>
        expect((await send(url, { token: issuer.token({}, { key: oldKey }) })).status).to.equal(401),
      )
      cases = [...casesFor(newKey), withdrawn]
      await underLoad()

      // While the issuer is down, an unknown key has no verdict, so it leaves the mix.
      cases = casesFor(newKey)
      await underLoad()
      issuer.intercept = (request) => request.socket.destroy()
      await keysAre('STALE')
      await underLoad()
      issuer.intercept = undefined
      await keysAre('UP')

      for (const [index, port] of ports.entries()) {
        expect(await replicas[index].stop()).to.equal(0)
        await sleep(200)
        replicas[index] = await startReplica(port)
        await underLoad()
      }
    } finally {
      running = false
      await load
      agent.destroy()
    }

    console.log(`      ${tally.sent} requests, ${tally.faults.length} wrong or lost`)
    expect(tally.faults).to.deep.equal([])
    expect(reachedApi, 'each granted request reaches the API once, and no other').to.equal(tally.granted)
  })
})

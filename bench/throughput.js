import { checkFairness, load, median, printTable, spread } from './measure.js'
import { describeServers, nthIssuer, startPinned } from './servers.js'
import { claimsFor, signed, tokenPool, withBadSignature } from './tokens.js'

const ROUNDS = Number(process.env.ROUNDS ?? 21)
// Short and many, since a shared machine's speed drifts within seconds.
const SECONDS = 1
const WARM_UP = 10
// On one core the JVM's compiler competes with the load, so it is warmed until it gains no more.
const JVM_WARM_UP = { step: 20, least: 3, most: 15, gain: 1.02 }
// Four times the largest cache, so that no token is still in one when its turn comes again.
const NEW_TOKENS = 40_000

/** The first server of each is the one that the ratios are about. */
export const WORKLOADS = {
  reused: {
    title: '1,000 RS256 tokens in turn',
    servers: ['rs-server', 'Koa, no authentication', 'Fastify', 'Express', 'Spring Boot'],
  },
  new: {
    title: 'New RS256 tokens',
    count: NEW_TOKENS,
    servers: ['rs-server', 'Koa with jose', 'Fastify', 'Spring Boot'],
  },
  'new-es256': {
    title: 'New ES256 tokens',
    count: NEW_TOKENS,
    algorithm: 'ES256',
    servers: ['rs-server', 'Koa with jose', 'Fastify (ES256)', 'Spring Boot'],
  },
  bad: { title: 'Bad signatures', status: 401, servers: ['rs-server', 'Koa with jose', 'Fastify', 'Spring Boot'] },
  rules: { title: 'Rules, reused tokens', servers: ['rs-server, 1,000 rules', 'rs-server, 1 rule'] },
  issuers: { title: 'Issuers, reused tokens', servers: ['rs-server, 100 issuers', 'rs-server'] },
  proxy: { title: 'The proxy, reused tokens', servers: ['rs-server proxy', 'HAProxy'] },
}

async function warmUp(name, run) {
  if (name !== 'Spring Boot') return run(WARM_UP)
  const { step, least, most, gain } = JVM_WARM_UP
  for (let steps = 1, best = 0; steps <= most; steps++) {
    const { rate } = await run(step)
    if (steps >= least && rate < best * gain) return console.error(`The JVM was warm after ${steps * step} s`)
    best = Math.max(best, rate)
  }
}

export async function measureThroughput(issuer, name, skipped) {
  const { title, count = 1000, algorithm = 'RS256', status = 200, servers: named } = WORKLOADS[name]
  const sign = status === 200 ? signed : withBadSignature
  const pool = tokenPool(count, (index) => sign(algorithm, claimsFor(issuer.url, index)))
  const spreadPool = tokenPool(1000, (index) => signed('RS256', claimsFor(nthIssuer(issuer, index % 100), index)))
  const good = signed(algorithm, claimsFor(issuer.url, 0))

  const upstream = name === 'proxy' ? await startPinned(describeServers(issuer).upstream) : undefined
  const descriptions = describeServers(issuer, upstream && new URL(upstream.url).port)
  const entrants = []
  for (const each of named.filter((candidate) => !skipped.includes(candidate))) {
    const server = await startPinned(descriptions[each], good)
    await checkFairness(server, { issuer: issuer.url, algorithm, authenticates: each !== 'Koa, no authentication' })
    const run = (seconds) => load(server, each.includes('100 issuers') ? spreadPool : pool, { seconds, status })
    await warmUp(each, run)
    entrants.push({ name: each, server, run, rounds: [] })
  }
  for (let round = 0; round < ROUNDS; round++) {
    for (const entrant of round % 2 ? entrants.toReversed() : entrants) entrant.rounds.push(await entrant.run(SECONDS))
  }
  await Promise.all([upstream?.stop(), ...entrants.map(({ server }) => server.stop())])

  const column = ({ rounds }, figure) => rounds.map((round) => round[figure])
  printTable(
    title,
    entrants.map((entrant, index) => ({
      Server: entrant.name,
      'Requests/s': `${Math.round(median(column(entrant, 'rate')))} ${spread(column(entrant, 'rate'))}`,
      p99: `${median(column(entrant, 'p99')).toFixed(1)} ms`,
      Memory: `${Math.round(median(column(entrant, 'megabytes')))} MB`,
      // Round by round, so that a slow spell of the machine falls on both sides.
      Ratio:
        index === 0
          ? ''
          : `${median(entrant.rounds.map(({ rate }, round) => entrants[0].rounds[round].rate / rate)).toFixed(2)}x`,
    })),
  )
}

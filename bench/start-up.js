import assert from 'node:assert/strict'
import { runCli } from '../test/support/cli.js'
import { applicationYml, createProject } from '../test/support/project.js'
import { median, printTable, spread } from './measure.js'
import { describeServers, startPinned } from './servers.js'
import { AUDIENCE, claimsFor, signed } from './tokens.js'

async function interleave(title, runs, subjects) {
  const times = Object.fromEntries(Object.keys(subjects).map((name) => [name, []]))
  for (let run = 0; run < runs; run++) {
    for (const [name, time] of Object.entries(subjects)) times[name].push(await time())
  }
  const [first] = Object.values(times)
  const rows = Object.entries(times).map(([name, values]) => ({
    What: name,
    Time: `${Math.round(median(values))} ms ${spread(values)}`,
    Ratio: values === first ? '' : `${(median(first) / median(values)).toFixed(2)}x`,
  }))
  printTable(title, rows)
}

export function measureStartUp(issuer, skipped) {
  const token = signed('RS256', claimsFor(issuer.url, 0))
  const descriptions = describeServers(issuer)
  const timeOf = (name) => async () => {
    const server = await startPinned(descriptions[name], token)
    await server.stop()
    return server.startTime
  }
  const names = ['rs-server', 'Koa with jose', 'Fastify', 'Express', 'Spring Boot'].filter(
    (name) => !skipped.includes(name),
  )
  return interleave('Time to the first 200', 5, Object.fromEntries(names.map((name) => [name, timeOf(name)])))
}

export function measureCommandLine(issuer) {
  const cwd = createProject({ 'application.yml': applicationYml({ 'issuer-uri': issuer.url, audiences: AUDIENCE }) })
  const timeOf = (args) => async () => {
    const began = performance.now()
    assert.equal((await runCli(args, { cwd })).status, 0)
    return performance.now() - began
  }
  return interleave('The command line', 21, {
    '`verify-token`, with discovery': timeOf(['verify-token', signed('RS256', claimsFor(issuer.url, 0))]),
    '`--version`': timeOf(['--version']),
  })
}

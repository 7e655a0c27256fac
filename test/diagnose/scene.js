import { expect } from 'chai'
import { runCli } from '../support/cli.js'
import { runServer } from '../support/server.js'

/** A running server and the CLI on one configuration. `verify` also asserts that the two agree. */
export async function startScene(description) {
  const server = await runServer(description)
  const cli = (...args) => runCli([...args, '--json'], { cwd: server.cwd })
  return {
    ...server,
    cli,
    async verify(token) {
      const [{ status, json }, served] = await Promise.all([cli('verify-token', token), server.me(token)])
      expect(json.valid, JSON.stringify(json.checks)).to.equal(served.status === 200)
      expect(status).to.equal({ 200: 0, 503: 3 }[served.status] ?? 1)
      const failed = json.checks.filter(({ ok }) => !ok)
      return {
        ...json,
        served,
        hints: json.hints.join('\n'),
        failed: Object.fromEntries(failed.map(({ name, message }) => [name, message])),
      }
    },
  }
}

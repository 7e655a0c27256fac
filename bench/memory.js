import assert from 'node:assert/strict'
import { Agent } from 'node:http'
import { send } from '../test/support/http.js'
import { signToken } from '../test/support/issuer.js'
import { printTable } from './measure.js'
import { rsServer, startPinned } from './servers.js'
import { claimsFor } from './tokens.js'

const STEPS = 10
const TOKENS_A_STEP = 100_000
const CLIENTS = 32

/** HS256, because a million of those can be signed on the way. The cache does not care about the algorithm. */
export async function measureMemory() {
  const key = { alg: 'HS256', secret: 's'.repeat(32) }
  let sent = 0
  const nextToken = () => signToken(key, claimsFor('issuer', sent++))
  const server = await startPinned(rsServer({}, { 'jwt.secret-key': key.secret }), nextToken())
  const agent = new Agent({ keepAlive: true })
  const row = { Tokens: 'Memory' }
  for (let step = 1; step <= STEPS; step++) {
    const client = async () => {
      while (sent < step * TOKENS_A_STEP)
        assert.equal((await send(server.url, { token: nextToken(), agent })).status, 200)
    }
    await Promise.all(Array.from({ length: CLIENTS }, client))
    row[`${step / STEPS}M`] = `${Math.round(server.megabytes())} MB`
  }
  agent.destroy()
  await server.stop()
  printTable('A million distinct tokens', [row])
}

// Plays the table's rows through a proxy, as both its client and its upstream.
import { connect } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { bytesOf, serve } from '../../support/http.js'
import { expectationOf } from './table.js'
import { answerOf, bodyOf, readAnswer, requestOf } from './wire.js'

/** The response timeout for the rows that stall. The others go through a proxy that a busy machine cannot time out. */
export const SHORT_TIMEOUT = 300
const AT_ONCE = 24
const GIVE_UP = 15_000

async function writeInPieces(socket, bytes, pieces) {
  const step = Math.ceil(bytes.length / pieces)
  for (let at = 0; at < bytes.length && socket.writable; at += step) {
    if (at > 0) await sleep(3)
    await new Promise((resolve) => socket.write(bytes.subarray(at, at + step), resolve))
  }
}

/** `play(rows, urls)` resolves with a result for each row. */
export async function startUpstream() {
  const plays = []
  const upstream = await serve(async (request) => {
    const { socket } = request
    const play = plays[Number(request.url.slice(1))]
    const { row } = play
    if (row.slowUpstreamReader) await sleep(30)
    if (!row.early) play.uploaded = await bytesOf(request).catch(() => undefined)
    await writeInPieces(socket, answerOf(row).bytes.subarray(0, row.stopAt), row.upstreamPieces)
    if (socket.destroyed) return
    if (row.ending === 'reset') socket.resetAndDestroy()
    if (row.ending === 'close') socket.destroySoon()
  })

  async function play(rows, { patient, impatient }) {
    const waiting = [...rows]
    const results = []
    const playInTurn = async () => {
      for (let row = waiting.shift(); row; row = waiting.shift()) {
        const record = { row }
        const answer = await ask(row.ending === 'stall' ? impatient : patient, `/${plays.push(record) - 1}`, row)
        results.push({ row, expected: expectationOf(row).outcome, outcome: judge(row, answer, record.uploaded) })
        record.uploaded = undefined
      }
    }
    await Promise.all(Array.from({ length: AT_ONCE }, playInTurn))
    return results
  }
  return { ...upstream, play }
}

function ask(url, path, row) {
  const socket = connect({ port: new URL(url).port, host: '127.0.0.1', allowHalfOpen: true, noDelay: true })
  const received = []
  const wholeSize = expectationOf(row).size ?? row.size
  let size = 0
  return new Promise((resolve) => {
    const finish = (closed, hung = false) => {
      clearTimeout(timer)
      socket.destroy()
      resolve({ ...readAnswer(Buffer.concat(received), closed), hung })
    }
    const timer = setTimeout(finish, GIVE_UP, false, true)
    socket.on('data', (chunk) => {
      received.push(chunk)
      size += chunk.length
      const mayBeAll = size >= wholeSize || size < 1000
      if (mayBeAll && readAnswer(Buffer.concat(received), false).whole) finish(false)
      else if (row.slowReader) setTimeout(() => socket.resume(), 1, socket.pause())
    })
    if (row.slowReader) setTimeout(() => socket.resume(), 50, socket.pause())
    socket.on('error', () => finish(false))
    // Node reports a reset that comes with the last bytes as a clean end. An empty write tells them apart.
    socket.on('end', () => (socket.writable ? socket.write('', (fault) => finish(!fault)) : finish(true)))
    void writeInPieces(socket, requestOf(path, row).bytes, row.clientPieces).then(() => {
      if (row.client === 'half-close') socket.end()
    })
  })
}

/** `whole` and `failed` as the table means them, or else what went wrong. */
function judge(row, { status, body, whole, hung }, uploaded) {
  if (hung) return 'hung'
  if (whole && status === (row.ending === 'stall' ? 504 : 502)) return 'failed'
  if (status === undefined) return 'failed'
  if (Number.isNaN(status)) return 'no status line'
  if (status !== row.status) return `status ${status}`
  if (!body.equals(bodyOf(body.length))) return 'wrong bytes'
  if (!whole) return 'failed'
  if (row.upload && !row.early && !uploaded?.equals(bodyOf(row.uploadSize))) return 'wrong upload'
  return body.length === expectationOf(row).size ? 'whole' : 'passed off as whole'
}

/** One line for each result, for an assertion's message. */
export const listOf = (results) =>
  results.map(({ row, expected, outcome }) => `${outcome}, not ${expected}: ${JSON.stringify(row)}`).join('\n')

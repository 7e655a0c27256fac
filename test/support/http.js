import { once } from 'node:events'
import http from 'node:http'
import https from 'node:https'
import { connect } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { freePort } from './ports.js'

export { freePort }

export function parseJson(source) {
  // Most refusals have no body, and a throw for each of them is slow.
  if (source === '') return undefined
  try {
    return JSON.parse(source)
  } catch {
    return undefined
  }
}

/** All of a message's body. `node:stream/consumers` is much slower, with many small ones and with large ones. */
export const bytesOf = (message) =>
  new Promise((resolve, reject) => {
    const chunks = []
    message.on('data', (chunk) => chunks.push(chunk)).on('error', reject)
    message.on('end', () => resolve(Buffer.concat(chunks))).resume()
  })

/** One request. `target` goes on the wire as written; a header's list of values becomes that many lines. */
export async function send(url, { method = 'GET', target, headers = {}, token, body, ...options } = {}) {
  const request = (url.startsWith('https') ? https : http).request(url, {
    method,
    headers: { ...(token !== undefined && { authorization: `Bearer ${token}` }), ...headers },
    agent: false,
    ...(target !== undefined && { path: target }),
    ...options,
  })
  const [response] = await once(request.end(body), 'response')
  const answer = String(await bytesOf(response))
  return { status: response.statusCode, headers: response.headers, body: answer, json: parseJson(answer) }
}

/** Writes bytes that an HTTP client would not, and resolves with all that comes back before the connection closes. */
export function sendRaw(url, message) {
  const { hostname, port } = new URL(url)
  const socket = connect(Number(port), hostname)
  let answer = ''
  socket.on('data', (chunk) => (answer += chunk.toString('latin1'))).on('error', () => {})
  socket.write(message, 'latin1')
  return new Promise((resolve) => socket.on('close', () => resolve(answer)))
}

/** Serves a handler on loopback, over https when `tls` is given. */
export async function serve(handler, { port, tls } = {}) {
  const server = tls ? https.createServer(tls, handler) : http.createServer({ maxHeaderSize: 65536 }, handler)
  const sockets = new Set()
  server.on('connection', (socket) => sockets.add(socket.on('close', () => sockets.delete(socket))))
  await once(server.listen(port ?? (await freePort()), '127.0.0.1'), 'listening')
  return {
    server,
    port: server.address().port,
    url: `${tls ? 'https' : 'http'}://127.0.0.1:${server.address().port}`,
    close() {
      sockets.forEach((socket) => socket.destroy())
      return new Promise((resolve) => server.close(resolve))
    },
  }
}

/** Repeats an assertion until it holds. */
export async function eventually(assertion, timeout = 20_000) {
  const deadline = performance.now() + timeout
  for (;;) {
    try {
      return await assertion()
    } catch (error) {
      if (performance.now() > deadline) throw error
      await sleep(25)
    }
  }
}

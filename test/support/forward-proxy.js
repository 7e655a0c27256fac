import { request } from 'node:http'
import { connect } from 'node:net'
import { pipeline } from 'node:stream'
import { serve } from './http.js'

/** A corporate proxy that records what it is asked for, and reaches loopback only. `refuse` makes it say 407. */
export async function startForwardProxy() {
  const server = await serve((incoming, response) => {
    const { port, pathname: path } = new URL(incoming.url)
    proxy.seen.push(incoming.url)
    request({ host: '127.0.0.1', port, path }, (answer) => answer.pipe(response.writeHead(answer.statusCode))).end()
  })
  server.server.on('connect', ({ url }, client) => {
    proxy.seen.push(`CONNECT ${url}`)
    client.on('error', () => {})
    if (proxy.hang) return
    if (proxy.refuse) return client.end('HTTP/1.1 407 Proxy Authentication Required\r\n\r\n')
    client.write('HTTP/1.1 200 OK\r\n\r\n')
    pipeline(client, connect(Number(url.split(':')[1]), '127.0.0.1'), client, () => {})
  })
  const proxy = { ...server, seen: [], refuse: false, hang: false }
  return proxy
}

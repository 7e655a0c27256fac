import type { IncomingHttpHeaders, ServerResponse } from 'node:http'
import type { Duplex } from 'node:stream'
import type { Dispatcher } from 'undici'
import { copyResponseHeaders } from './proxy-headers.js'

const NOTHING = Buffer.alloc(0)

type Controller = Dispatcher.DispatchController

/** Streams one upstream answer to the client, no faster than the client reads it. */
export class Relay implements Dispatcher.DispatchHandler {
  #controller: Controller | undefined

  /** `settle` is called once: with the upstream's fault, or with nothing when the relay has run its course. */
  constructor(
    private readonly response: ServerResponse,
    private readonly settle: (fault?: Error) => void,
  ) {
    response.on('close', () => this.#abandon())
  }

  onRequestStart(controller: Controller): void {
    this.#controller = controller
    if (this.response.destroyed) this.#abandon()
  }

  onResponseStart(_: Controller, status: number, headers: IncomingHttpHeaders): void {
    if (status < 200) return
    copyResponseHeaders(headers, this.response)
    this.response.writeHead(status)
    // These have no body, whatever length they name, though undici takes that length for a fault.
    if (status === 204 || status === 304) this.response.end()
    // An event stream may stay silent for long, and its client must learn that it is open.
    // Not flushHeaders(), which in Node 20 re-encodes the bytes of a header.
    else if (headers['content-length'] === undefined) this.response.write(NOTHING)
  }

  onResponseData(controller: Controller, chunk: Buffer): void {
    if (this.response.writableEnded || this.response.write(chunk) || controller.paused) return
    controller.pause()
    this.response.once('drain', () => controller.resume())
  }

  onResponseEnd(): void {
    this.#controller = undefined
    this.response.end()
    this.settle()
  }

  onResponseError(_: Controller | undefined, error: Error): void {
    this.#controller = undefined
    this.settle(this.response.destroyed || this.response.writableEnded ? undefined : error)
  }

  onRequestUpgrade(_: Controller, status: number, headers: IncomingHttpHeaders, upstream: Duplex): void {
    this.#controller = undefined
    if (String(headers.upgrade).toLowerCase() !== 'websocket') {
      upstream.destroy()
      return this.settle(new Error('It switched to another protocol than WebSocket'))
    }
    const client = this.response.req.socket
    copyResponseHeaders(headers, this.response)
    this.response.writeHead(status, { Connection: 'Upgrade', Upgrade: 'websocket' }).flushHeaders()
    client.pipe(upstream).pipe(client)
    // What one side has already sent still reaches the other.
    upstream.on('error', () => client.destroy()).on('close', () => client.destroySoon())
    client.on('close', () => upstream.end(() => upstream.destroy()))
    this.settle()
  }

  #abandon(): void {
    this.#controller?.abort(new Error('The client has gone'))
  }
}

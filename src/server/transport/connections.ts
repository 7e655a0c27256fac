import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import { hasBody } from './upgrades.js'

/** The open connections, each with its latest response: for cutting off slow clients, and for a graceful stop. */
export class Connections {
  readonly #latest = new Map<Socket, ServerResponse | undefined>()
  #draining = false

  constructor(private readonly timeout: number) {}

  get size(): number {
    return this.#latest.size
  }

  opened(socket: Socket): void {
    this.#latest.set(socket, undefined)
    socket.once('close', () => this.#latest.delete(socket))
  }

  began(request: IncomingMessage, response: ServerResponse): void {
    if (!request.socket.destroyed) this.#latest.set(request.socket, response)
    if (this.#draining) response.shouldKeepAlive = false
    if (!hasBody(request)) return
    // A refused client could otherwise hold its connection for ever, by sending the body a byte at a time.
    response.once('finish', () => {
      if (!request.complete) setTimeout(() => request.complete || request.socket.destroy(), this.timeout).unref()
    })
  }

  /** Nothing has moved on this socket for a while. That ends it, unless the client is waiting for us. */
  stalled(socket: Socket): void {
    const response = this.#latest.get(socket)
    const working = response !== undefined && !response.writableEnded && socket.writableLength === 0
    if (working && (response.req.complete || response.req.readableLength > 0)) socket.setTimeout(this.timeout)
    else if (response?.headersSent) socket.destroy()
    else hangUp(socket, '408 Request Timeout')
  }

  /** Whether a raw answer can be written without breaking into another. */
  isBetweenAnswers(socket: Socket): boolean {
    const response = this.#latest.get(socket)
    return !response?.headersSent || response.writableFinished
  }

  /** From now on, every answer tells its client to reconnect elsewhere. */
  drain(): void {
    this.#draining = true
    for (const response of this.#latest.values())
      if (response && !response.headersSent) response.shouldKeepAlive = false
  }

  /** Closes those with no request in flight. An open WebSocket is none. */
  closeIdle(): void {
    for (const [socket, response] of this.#latest) {
      if (!response || response.writableFinished || response.statusCode === 101) socket.destroy()
    }
  }

  closeAll(): void {
    for (const socket of this.#latest.keys()) socket.destroy()
  }
}

const LINGER = 1000

/** Answers where there is no request to answer. It lingers, since closing on unread data would reset the answer away. */
export function hangUp(socket: Socket, status: string): void {
  socket.end(`HTTP/1.1 ${status}\r\nConnection: close\r\nContent-Length: 0\r\n\r\n`)
  setTimeout(() => socket.destroy(), LINGER).unref()
}

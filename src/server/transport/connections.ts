import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import { hasBody } from './upgrades.js'

const LONGEST_PERIOD = 5000
const MAX_PIPELINED = 128
const LINGER = 1000

/** The open connections, each with its latest response: for cutting off slow clients, and for a graceful stop. */
export class Connections {
  readonly #latest = new Map<Socket, ServerResponse | undefined>()
  readonly #stalls = new WeakMap<Socket, Readonly<Record<'moved' | 'at' | 'time', number>>>()
  readonly #queued = new WeakMap<Socket, number>()
  #draining = false

  constructor(
    private readonly timeout: number,
    private readonly idleTimeout: number,
  ) {}

  get size(): number {
    return this.#latest.size
  }

  opened(socket: Socket): void {
    this.#latest.set(socket, undefined)
    // One timer for a connection's life, where Node's own timeouts would make two for each request.
    socket.setTimeout(Math.min(this.timeout, this.idleTimeout, LONGEST_PERIOD))
    socket.once('close', () => this.#latest.delete(socket))
  }

  /** A pipelined request waits its turn: until then nothing would tell its handler that the client has gone. */
  queue({ socket }: IncomingMessage, response: ServerResponse, begin: () => void): void {
    const count = (change: number): number => {
      const waiting = (this.#queued.get(socket) ?? 0) + change
      this.#queued.set(socket, waiting)
      return waiting
    }
    if (count(1) > MAX_PIPELINED) socket.destroy()
    response.once('socket', () => {
      count(-1)
      begin()
    })
  }

  began(request: IncomingMessage, response: ServerResponse): void {
    const { socket } = request
    if (!socket.destroyed) this.#latest.set(socket, response)
    if (this.#draining) response.shouldKeepAlive = false
    if (!hasBody(request)) return
    // A refused client could otherwise hold its connection for ever, by sending the body a byte at a time.
    response.once('finish', () => {
      if (!request.complete) setTimeout(() => request.complete || socket.destroy(), this.timeout).unref()
    })
  }

  /** Nothing has moved on this socket for one of its timer's periods. */
  stalled(socket: Socket): void {
    const period = socket.timeout ?? 0
    const response = this.#latest.get(socket)
    const now = { moved: socket.bytesRead + socket.bytesWritten, at: performance.now() }
    const earlier = this.#stalls.get(socket)
    // Progress within one large write shows only in that it puts the timer off.
    const continues = earlier?.moved === now.moved && now.at - earlier.at < 1.25 * period
    const stall = { ...now, time: period + (continues ? earlier.time : 0) }
    this.#stalls.set(socket, stall)

    if (stall.time < this.#patienceWith(socket, response)) socket.setTimeout(period)
    else if (response?.headersSent) socket.destroy()
    else hangUp(socket, '408 Request Timeout')
  }

  #patienceWith(socket: Socket, response: ServerResponse | undefined): number {
    if (!response || socket.writableLength > 0) return this.timeout
    if (response.writableEnded) return this.idleTimeout
    const waitsForUs = response.req.complete || response.req.readableLength > 0
    return waitsForUs ? Infinity : this.timeout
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

/** Answers where there is no request to answer. It lingers, since closing on unread data would reset the answer away. */
export function hangUp(socket: Socket, status: string): void {
  socket.end(`HTTP/1.1 ${status}\r\nConnection: close\r\nContent-Length: 0\r\n\r\n`)
  setTimeout(() => socket.destroy(), LINGER).unref()
}

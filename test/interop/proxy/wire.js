// HTTP messages as bytes, written and read without the code under test.
import { createCipheriv } from 'node:crypto'

const NOISE = createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16)).update(Buffer.alloc(8_000_000))
const CHUNK_SIZES = [2, 5000, 1, 70_000, 400_000]

/** Bytes of every value that never repeat, so that a lost or misplaced piece shows. */
export const bodyOf = (size) => NOISE.subarray(0, size)

function inChunks(body) {
  const parts = []
  for (let at = 0, turn = 0; at < body.length; turn++) {
    const chunk = body.subarray(at, (at += CHUNK_SIZES[turn % CHUNK_SIZES.length]))
    parts.push(Buffer.from(`${chunk.length.toString(16)}\r\n`), chunk, Buffer.from('\r\n'))
  }
  return [...parts, Buffer.from('0\r\n\r\n')]
}

function message(start, framing, body) {
  const framed = { length: `Content-Length: ${body.length}\r\n`, chunked: 'Transfer-Encoding: chunked\r\n' }
  const head = Buffer.from(`${start}${framed[framing] ?? ''}\r\n`)
  return { headLength: head.length, bytes: Buffer.concat([head, ...(framing === 'chunked' ? inChunks(body) : [body])]) }
}

export function answerOf({ framing, size, status, interim, ending }) {
  const before = interim ? `HTTP/1.1 ${interim} Wait\r\n\r\n` : ''
  const statusLine = `HTTP/1.${framing === 'close' ? 0 : 1} ${status} OK\r\n`
  const connection = ending === 'keep' ? '' : 'Connection: close\r\n'
  return message(before + statusLine + connection, framing, bodyOf(size))
}

export function requestOf(path, { client, upload, uploadSize }) {
  const start = `${upload ? 'POST' : 'GET'} ${path} HTTP/${client === '1.0' ? '1.0' : '1.1'}\r\nHost: front.example\r\n`
  return message(start + (client === 'close' ? 'Connection: close\r\n' : ''), upload, bodyOf(upload ? uploadSize : 0))
}

/** What a client makes of these bytes. `closed` is whether the connection has ended in good order. */
export function readAnswer(bytes, closed) {
  const headEnd = bytes.indexOf('\r\n\r\n')
  if (headEnd < 0) return { whole: false, body: Buffer.alloc(0) }
  const head = bytes.toString('latin1', 0, headEnd)
  const status = Number(/^HTTP\/1\.1 (\d{3}) /.exec(head)?.[1])
  const rest = bytes.subarray(headEnd + 4)
  if (status < 200) return readAnswer(rest, closed)
  if (/^transfer-encoding: chunked/im.test(head)) return { status, ...readChunks(rest) }
  const length = /^content-length: (\d+)/im.exec(head)?.[1]
  return { status, body: rest, whole: length === undefined ? closed : rest.length >= Number(length) }
}

function readChunks(bytes) {
  const chunks = []
  for (let at = 0; ;) {
    const lineEnd = bytes.indexOf('\r\n', at)
    const size = lineEnd < 0 ? NaN : Number(`0x${bytes.toString('latin1', at, lineEnd)}`)
    if (!(size > 0)) return { body: Buffer.concat(chunks), whole: size === 0 && bytes.length === lineEnd + 4 }
    chunks.push(bytes.subarray(lineEnd + 2, lineEnd + 2 + size))
    at = lineEnd + size + 4
  }
}

import { isUtf8 } from 'node:buffer'
import { FileError } from './parsed-file.js'

/** The text of a file however it was saved, with `\n` line ends and no byte-order mark. */
export function decodeText(bytes: Buffer, declaredEncoding?: string): string {
  const text = decode(bytes, declaredEncoding ?? detectEncoding(bytes))
  if (text.includes('\0')) throw new FileError('The file is not text in UTF-8, UTF-16 or Latin-1. Save it as UTF-8.')
  // Files that were joined together have a mark at the start of each part.
  return text.replace(/\r\n?/g, '\n').replace(/^\uFEFF+/gm, '')
}

function detectEncoding(bytes: Buffer): string {
  const [first, second] = bytes
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le'
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be'
  return (first === 0xef && second === 0xbb) || isUtf8(bytes) ? 'utf-8' : 'iso-8859-1'
}

function decode(bytes: Buffer, encoding: string): string {
  // TextDecoder takes this label to mean Windows-1252 on some versions of Node only.
  if (/^(?:iso-8859-1|latin1)$/i.test(encoding)) return bytes.toString('latin1')
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes)
  } catch {
    throw new FileError(`The file cannot be read as ${encoding}. Save it as UTF-8.`)
  }
}

import { checkDocumentCount, type Entry, FileError } from './parsed-file.js'

const ESCAPES: Readonly<Record<string, string>> = { t: '\t', r: '\r', n: '\n', f: '\f' }
const SEPARATOR = /^[#!]---[ \t\f]*$/

/** Java's `.properties` format, with Spring's `#---` documents and `key[]=a,b` lists. */
export function parseProperties(text: string): Entry[][] {
  const lines = text.split('\n')
  const documents: Entry[][] = []
  let separated = true
  let commentAbove: string | undefined
  for (let index = 0; index < lines.length; index += 1) {
    const line = index + 1
    let part = unindented(lines[index])
    if (part === '\\') continue
    if (part.startsWith('#') || part.startsWith('!')) {
      // To Spring, a separator right below a comment, or with a comment before its first key, is a comment too.
      separated = SEPARATOR.test(lines[index] ?? '') && part[0] !== commentAbove
      if (!separated) commentAbove = part[0]
      continue
    }
    commentAbove = undefined
    let logical = ''
    while (continues(part)) {
      logical += part.slice(0, -1)
      index += 1
      part = unindented(lines[index])
    }
    for (const entry of entriesOf(logical + part, line)) {
      if (separated || documents.length === 0) checkDocumentCount(documents.push([]))
      separated = false
      documents.at(-1)?.push(entry)
    }
  }
  return documents
}

const unindented = (line = ''): string => line.replace(/^[ \t\f]+/, '')

function continues(line: string): boolean {
  let backslashes = 0
  while (line[line.length - 1 - backslashes] === '\\') backslashes += 1
  return backslashes % 2 === 1
}

function entriesOf(text: string, line: number): Entry[] {
  const keyEnd = indexOfUnescaped(text, '=: \t\f', 0)
  const name = unescape(text.slice(0, keyEnd), line).trim()
  const value = text.slice(keyEnd).replace(/^[ \t\f]*[=:]?[ \t\f]*/, '')
  if (!name.endsWith('[]')) return name === '' ? [] : [{ name, value: unescape(value, line), line }]

  const items: Entry[] = []
  let start = 0
  do {
    const end = indexOfUnescaped(value, ',', start)
    const item = unescape(unindented(value.slice(start, end)), line)
    items.push({ name: `${name.slice(0, -2)}[${items.length}]`, value: item, line })
    start = end + 1
  } while (start < value.length)
  return items
}

/** The place of the first of the delimiters that no backslash escapes, or else the end. */
function indexOfUnescaped(text: string, delimiters: string, start: number): number {
  for (let at = start; at < text.length; at += 1) {
    if (text[at] === '\\') at += 1
    else if (delimiters.includes(text.charAt(at))) return at
  }
  return text.length
}

function unescape(text: string, line: number): string {
  return text.replace(/\\(?:u([\da-fA-F]{4})|(.))/gs, (_, hex: string | undefined, character: string) => {
    if (hex !== undefined) return String.fromCharCode(parseInt(hex, 16))
    if (character !== 'u') return ESCAPES[character] ?? character
    throw new FileError('\\u must be followed by four hexadecimal digits. Write a backslash as \\\\.', line)
  })
}

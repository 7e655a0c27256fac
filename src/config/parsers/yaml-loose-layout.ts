/** A quoted string or a bracketed collection. Its end is undefined when nothing closes it. */
export interface Span {
  readonly start: number
  readonly end?: number
}

const DOCUMENT_MARKER = /(?:---|\.\.\.)(?=\s|$)/y
const BLANKS = /[ \t]*/y
const INDICATOR = /[-?:](?=\s|$)/y
const ANCHOR_OR_TAG = /[&!]\S*/y
const BRACKETED_ANCHOR_OR_TAG = /[^\s,[\]{}]+/y
const PLAIN_END = /:(?=\s|$)|[ \t]#|$/gm
const KEY_END = /[ \t]*:(?=\s|$)/y

/**
 * Spring's parser ignores indentation inside quotes and brackets, where YAML demands it. This finds those spans and
 * gives a copy of the text with each on one line. No character moves, so offsets hold for the original too.
 */
export function joinLooseLines(text: string): { joined: string; spans: Span[] } {
  const scanner = new Scanner(text)
  scanner.scan()
  return { joined: scanner.characters.join(''), spans: scanner.spans }
}

class Scanner {
  readonly characters: string[]
  readonly spans: Span[] = []
  #at = 0
  /** The column of the key or dash that the next value belongs to. */
  #parent = -1
  /** Whether lines that are deeper than the parent go on with a plain or block scalar. */
  #inScalar = false

  constructor(private readonly text: string) {
    this.characters = text.split('')
  }

  scan(): void {
    while (this.#at < this.text.length) {
      const lineStart = this.#at
      if (this.#skip(DOCUMENT_MARKER)) {
        this.#parent = -1
        this.#inScalar = false
      }
      this.#skip(BLANKS)
      const blank = this.text[this.#at] === '\n'
      if (!blank && !(this.#inScalar && this.#at - lineStart > this.#parent)) this.#scanLine(lineStart)
      this.#at = this.#lineEnd() + 1
    }
  }

  #scanLine(lineStart: number): void {
    this.#inScalar = false
    let column = this.#at - lineStart
    for (;;) {
      const character = this.text.charAt(this.#at)
      if (character === '' || character === '\n' || character === '#') return
      if (!this.#skip(ANCHOR_OR_TAG)) {
        if (!this.#skip(INDICATOR) && !this.#skipKey(character)) return
        this.#parent = column
        this.#skip(BLANKS)
        column = this.#at - lineStart
      }
      this.#skip(BLANKS)
    }
  }

  /** Passes one node, and says whether it was a key. */
  #skipKey(first: string): boolean {
    if ('"\'[{'.includes(first)) {
      const start = this.#at
      const closed = '[{'.includes(first) ? this.#skipBrackets() : this.#skipQuoted()
      this.spans.push({ start, end: closed ? this.#at : undefined })
      if (!closed) this.#at = this.text.length
      else if (this.text[this.#at] === '#') this.#blankComment()
      return this.#skip(KEY_END)
    }
    PLAIN_END.lastIndex = this.#at
    this.#at = PLAIN_END.exec(this.text)?.index ?? this.text.length
    this.#inScalar = !this.#skip(KEY_END)
    return !this.#inScalar
  }

  #skipQuoted(): boolean {
    const mark = this.text[this.#at]
    let escaped = false
    while (this.#advance()) {
      const character = this.text[this.#at]
      if (escaped) escaped = false
      else if (mark === '"' ? character === '\\' : this.text.startsWith("''", this.#at)) escaped = true
      else if (character === mark) {
        this.#at += 1
        return true
      }
    }
    return false
  }

  #skipBrackets(): boolean {
    let depth = 0
    // A quote opens a string only at the start of a node, and a colon needs no space only after a closed one.
    let place: 'start' | 'plain' | 'closed' = 'start'
    do {
      const character = this.text.charAt(this.#at)
      if (place === 'start' && '"\''.includes(character)) {
        if (!this.#skipQuoted()) return false
        this.#at -= 1
        place = 'closed'
      } else if (character === '#' && (place !== 'plain' || /\s/.test(this.text.charAt(this.#at - 1)))) {
        this.#blankComment()
        this.#at -= 1
      } else if ('[{,'.includes(character)) {
        if (character !== ',') depth += 1
        place = 'start'
      } else if (']}'.includes(character)) {
        depth -= 1
        place = 'closed'
      } else if (character === ':' && (place === 'closed' || /\s/.test(this.text.charAt(this.#at + 1)))) {
        place = 'start'
      } else if (place === 'start' && '&!'.includes(character)) {
        this.#at = this.#endOf(BRACKETED_ANCHOR_OR_TAG) - 1
      } else if (/\S/.test(character)) {
        place = 'plain'
      }
    } while (depth > 0 && this.#advance())
    this.#at += 1
    return depth === 0
  }

  /** Moves one character on inside a span, joining lines. False at the end of the document. */
  #advance(): boolean {
    this.#at += 1
    const character = this.text[this.#at]
    if (character === '\n' && this.#endOf(DOCUMENT_MARKER, this.#at + 1) > this.#at + 1) return false
    if (character === '\n' || character === '\t') this.characters[this.#at] = ' '
    return character !== undefined
  }

  #blankComment(): void {
    const end = this.#lineEnd()
    this.characters.fill(' ', this.#at, end)
    this.#at = end
  }

  #lineEnd(): number {
    const end = this.text.indexOf('\n', this.#at)
    return end === -1 ? this.text.length : end
  }

  #endOf(pattern: RegExp, from = this.#at): number {
    pattern.lastIndex = from
    return pattern.test(this.text) ? pattern.lastIndex : from
  }

  #skip(pattern: RegExp): boolean {
    const start = this.#at
    this.#at = this.#endOf(pattern)
    return this.#at > start
  }
}

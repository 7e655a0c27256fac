import { type Event, parseEvents, YAMLException } from 'js-yaml'
import { LIMITS } from '../limits.js'
import { FileError } from './parsed-file.js'
import { joinLooseLines, type Span } from './yaml-loose-layout.js'

const MAVEN_TOKEN = /@(?=[\w.-]+@)/g
/** In the indentation, or after a key's colon or a list's dash. The parser fails there, or some lines later. */
const MISPLACED_NO_BREAK_SPACE = /^ *(?:-|(?:- +)?[\w.-]+:)?\u00a0/

/** Finds the line of an offset. */
export function lineFinder(text: string): (offset: number) => number {
  const breaks = Array.from(text.matchAll(/\n/g), ({ index }) => index)
  return (offset) => {
    let [low, high] = [0, breaks.length]
    while (low < high) {
      const middle = (low + high) >> 1
      if ((breaks[middle] ?? Infinity) < offset) low = middle + 1
      else high = middle
    }
    return low + 1
  }
}

/** Parses what Spring's parser accepts, and unfiltered `@maven.tokens@`. The events' offsets point into `text`. */
export function readYamlEvents(text: string): Event[] {
  const unfiltered = text.replace(MAVEN_TOKEN, 'x')
  const strict = attempt(unfiltered)
  if (Array.isArray(strict)) return strict
  const { joined, spans } = joinLooseLines(unfiltered)
  const loose = attempt(joined)
  if (Array.isArray(loose)) return loose
  throw blameNoBreakSpace(loose, text, joined) ?? explain(loose, text, spans)
}

/** Only if plain spaces get the parser further, since a block of text may hold any number of them. */
function blameNoBreakSpace({ mark }: YAMLException, text: string, parsed: string): FileError | undefined {
  const position = mark?.position ?? 0
  const lines = text.split('\n', lineFinder(text)(position))
  const index = lines.findLastIndex((line) => MISPLACED_NO_BREAK_SPACE.test(line))
  if (index === -1) return undefined
  const mended = attempt(parsed.replaceAll('\u00a0', ' '))
  if (!Array.isArray(mended) && mended.mark?.position === position) return undefined
  return new FileError('A no-break space stands where YAML needs a space. Replace it.', index + 1)
}

function attempt(text: string): Event[] | YAMLException {
  try {
    return parseEvents(text, { maxDepth: LIMITS.nesting })
  } catch (error) {
    if (error instanceof YAMLException) return error
    throw error
  }
}

function explain({ reason, mark }: YAMLException, text: string, spans: readonly Span[]): FileError {
  const lineOf = lineFinder(text)
  const position = mark?.position ?? 0
  const line = lineOf(position)
  const span = spans.find(({ start, end }) => start <= position && line <= lineOf(end ?? Infinity))
  if (span && span.end === undefined) {
    return new FileError(`The ${text.charAt(span.start)} that opens here is never closed.`, lineOf(span.start))
  }
  const lineText = text.split('\n', line).at(-1) ?? ''
  if (/^ *\t/.test(lineText)) return new FileError('A tab indents this line, which YAML forbids. Use spaces.', line)
  if (lineText.startsWith('```')) return new FileError('This line is a Markdown code fence. Remove it.', line)
  if (/[{,]\s*[\w-]+: +[^\s'"{,]+\{/.test(lineText)) {
    return new FileError('Within { … }, a value that holds "{" needs quotes. Add them.', line)
  }
  if (reason.includes('maxDepth')) return new FileError(`Nesting is deeper than the limit of ${LIMITS.nesting}.`, line)

  const opened = span && lineOf(span.start) < line
  const advice = opened
    ? `Is the ${text.charAt(span.start)} on line ${lineOf(span.start)} closed?`
    : 'Check the indentation here and on the line above, and quote a value that has special characters.'
  // What follows a colon or a double quote in the parser's reason is the file's own text.
  return new FileError(`The YAML is broken: ${reason.replace(/(?:: | ").*/s, '')}. ${advice}`, line)
}

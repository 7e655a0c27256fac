const SHORTEST_SECRET = 8

/** Removes anything shaped like a JWT, and the given token whatever its shape. */
export function redactTokens(text: string, token = ''): string {
  const named = token.length >= SHORTEST_SECRET ? text.replaceAll(token, '[token]') : text

  return named.includes('eyJ') ? named.replace(/[\w.-]+/g, redactWord) : named
}

function redactWord(word: string): string {
  const start = word.indexOf('eyJ')
  return start >= 0 && word.slice(start).split('.').length >= 3 ? `${word.slice(0, start)}[token]` : word
}

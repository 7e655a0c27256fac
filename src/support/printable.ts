// Controls, line separators and the marks that reorder text on a screen.
const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu

/** Escapes what could steer a terminal or forge a log line. The escapes are valid inside a JSON string. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`)
}

/** Like `printable`, for our own text whose line breaks are meant. */
export const printableLines = (text: string): string => text.split('\n').map(printable).join('\n')

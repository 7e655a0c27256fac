import { styleText } from 'node:util'

export type Paint = (style: 'bold' | 'dim' | 'green' | 'red' | 'yellow', text: string) => string

/** Colour on a terminal only, and never with `NO_COLOR`. */
export function paintFor(output: { readonly isTTY?: boolean }): Paint {
  const coloured = output.isTTY === true && !process.env.NO_COLOR && process.env.TERM !== 'dumb'
  return coloured ? (style, text) => styleText(style, text, { validateStream: false }) : (_, text) => text
}

import { LIMITS } from '../limits.js'

export interface Entry {
  readonly name: string
  readonly value: string
  readonly line: number
}

/** Gives the documents of a file, in order, each as flat keys and values. */
export type Parser = (text: string) => Entry[][]

/** Why a file cannot be used. The message never quotes a value, which could be a secret. */
export class FileError extends Error {
  constructor(
    message: string,
    readonly line?: number,
  ) {
    super(message)
  }
}

export function checkDocumentCount(count: number): void {
  if (count <= LIMITS.documentsPerFile) return
  throw new FileError(`The file has more documents than the limit of ${LIMITS.documentsPerFile}.`)
}

/** A long key with many members is cheap to write and to flatten, but not to index. */
export function checkKeyLength(entries: readonly { readonly name: string }[]): void {
  if (entries.reduce((total, { name }) => total + name.length, 0) <= LIMITS.keyCharacters) return
  throw new FileError(`Written out in full, the keys pass the limit of ${LIMITS.keyCharacters} characters.`)
}

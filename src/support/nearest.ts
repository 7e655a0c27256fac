import { closest } from 'fastest-levenshtein'

/** The candidate that a misspelt name most likely meant. There must be at least one. */
export const nearest = (name: string, candidates: readonly string[]): string => closest(name, candidates)

import { closest, distance } from 'fastest-levenshtein'

/** The candidate that a misspelt name most likely meant. There must be at least one. */
export const nearest = (name: string, candidates: readonly string[]): string => closest(name, candidates)

/** Whether one name could be a slip for the other. */
export const isNear = (name: string, meant: string): boolean => distance(name, meant) <= Math.max(1, meant.length / 5)

import { LRUCache } from 'lru-cache'
import type { Jwt } from './jwt.js'

const MAX_BYTES = 32 * 1024 * 1024

// The token's text, and about twice as much again for its parsed header and claims.
const estimateBytes = (_: Jwt, token: string): number => 3 * token.length + 256

/** Tokens whose signatures held under one version of one decoder's keys. It says nothing about time or claims. */
export class SignatureCache {
  #entries: LRUCache<string, Jwt> | undefined
  #version: object | undefined

  constructor(private readonly maxEntries: number) {}

  get(token: string, version: object | undefined): Jwt | undefined {
    return version === this.#version ? this.#entries?.get(token) : undefined
  }

  add(jwt: Jwt, version: object): void {
    if (this.maxEntries === 0) return
    this.#entries ??= new LRUCache({ max: this.maxEntries, maxSize: MAX_BYTES, sizeCalculation: estimateBytes })
    if (version !== this.#version) this.#entries.clear()
    this.#version = version
    this.#entries.set(jwt.tokenValue, jwt)
  }
}

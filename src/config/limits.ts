/** Each is far above real use. Past one, loading stops with an error instead of using up time or memory. */
export const LIMITS = {
  fileBytes: 4 * 1024 * 1024,
  documentsPerFile: 1000,
  /** Levels of YAML or JSON, and parts of one key. */
  nesting: 100,
  /** The values that aliases and merge keys repeat in one file. */
  aliasedNodes: 100_000,
  /** All keys of one file, each written out in full. */
  keyCharacters: 16_000_000,
  importDepth: 32,
  configTreeFiles: 10_000,
  placeholderDepth: 64,
  placeholderCharacters: 1_000_000,
  allPlaceholderCharacters: 16_000_000,
} as const

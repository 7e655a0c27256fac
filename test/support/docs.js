import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { root } from './cli.js'

export const readDoc = (name) => readFileSync(join(root, name), 'utf8')

export const codeBlocks = (markdown, language) =>
  [...markdown.matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\`$`, 'gms'))].map(([, code]) => code)

/** The TypeScript examples of a page by heading, as files. Each example's first line names its file. */
export function examplesOf(name) {
  const sections = readDoc(name)
    .split(/^## /m)
    .map((section) => [
      section.split('\n', 1)[0],
      Object.fromEntries(codeBlocks(section, 'ts').map((code) => [/^\/\/ (\S+)/.exec(code)[1], code])),
    ])
  return Object.fromEntries(sections.filter(([, files]) => Object.keys(files).length > 0))
}

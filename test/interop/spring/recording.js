import { readFileSync, writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'

const fileOf = (name) => fileURLToPath(new URL(`recordings/${name}.json`, import.meta.url))

export const readRecording = (name) => JSON.parse(readFileSync(fileOf(name), 'utf8'))

/** The recording, which `RECORD=1` first replaces with what Spring has just answered. */
export async function currentRecording(name, answers) {
  if (process.env.RECORD) {
    const { format } = await import('prettier')
    writeFileSync(fileOf(name), await format(JSON.stringify(answers), { parser: 'json', printWidth: 120 }))
  }
  return readRecording(name)
}

export const STALE = 'The recording is stale. Renew it with RECORD=1 npm run test:interop'

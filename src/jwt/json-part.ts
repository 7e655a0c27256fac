import { parseJsonObject } from '../support/records.js'
import type { Claims } from './jwt.js'

/** A header or payload. One that names a member twice is refused: the next reader might keep the other value. */
export function parseJsonPart(text: string): Claims | undefined {
  const members = parseJsonObject(text)
  return members && Object.keys(members).length === countMembers(text) ? members : undefined
}

function countMembers(validJson: string): number {
  let inString = false
  let depth = 0
  let count = 0
  for (let i = 0; i < validJson.length; i++) {
    const character = validJson[i]
    if (character === '"') inString = !inString
    else if (character === '\\') i += 1
    else if (inString) continue
    else if (character === '{') depth += 1
    else if (character === '}') depth -= 1
    else if (character === ':' && depth === 1) count += 1
  }
  return count
}

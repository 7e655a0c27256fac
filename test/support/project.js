import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'

const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'rs-server-test-')))
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }))

/** A new folder, with no node_modules above it, that holds the given files. It is removed when the tests end. */
export function createProject(files = {}) {
  const folder = mkdtempSync(join(scratch, 'project-'))
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), content)
  }
  return folder
}

export const JWT = 'spring.security.oauth2.resourceserver.jwt'

/** An application.yml with Spring's jwt block and further keys. JSON is YAML. */
export const applicationYml = (jwt = {}, rest = {}) =>
  JSON.stringify({ ...(Object.keys(jwt).length > 0 && { [JWT]: jwt }), ...rest }, null, 1)

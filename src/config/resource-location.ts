import { join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'

/** Where a Spring project keeps the files that end up on its class path. */
export const PROJECT_RESOURCES = 'src/main/resources'

/** The prefix of a location, without its colon. One letter is a Windows drive, not a prefix. */
export const schemeOf = (location: string): string | undefined => /^([a-z][a-z\d+.*-]+):/i.exec(location)?.[1]

/** The absolute paths that a location may mean, in the order to try them; none when its scheme is not ours. */
export function resolveResource(location: string, cwd: string): string[] {
  const scheme = schemeOf(location)
  if (scheme === undefined) return [resolve(cwd, location)]
  const path = location.slice(scheme.length + 1)
  if (scheme === 'classpath') return [resolve(join(cwd, path)), resolve(join(cwd, PROJECT_RESOURCES, path))]
  if (scheme !== 'file') return []
  return [path.startsWith('/') ? pathOfFileUrl(path) : resolve(cwd, path)]
}

function pathOfFileUrl(path: string): string {
  try {
    return resolve(fileURLToPath(`file:${path.replace(/[?#]/g, encodeURIComponent)}`))
  } catch {
    // People write paths after `file:` that are no URLs, such as one with a bare percent sign.
    return resolve(path)
  }
}

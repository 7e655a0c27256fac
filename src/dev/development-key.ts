import { chmod, link, mkdir, readFile, rm, stat, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { codeOf, ConfigurationError, messageOf } from '../support/errors.js'
import { generatePrivateKeyPem, readSigningKey, type SigningKey } from './signing-key.js'

const FOLDER = '.rs-server'
const FILE = 'dev-key.pem'

/** The folder's development key, a PKCS#8 PEM file that is made on first use. */
export async function developmentKey(cwd: string): Promise<SigningKey> {
  const shown = `${FOLDER}/${FILE}`
  const pem = await readOrCreate(join(cwd, FOLDER)).catch((error: unknown) => {
    const cause = codeOf(error) ?? messageOf(error)
    throw new ConfigurationError(
      `The development key ${shown} cannot be read or written (${cause}). Use a folder of your own.`,
    )
  })
  return readSigningKey(pem).catch(() => {
    throw new ConfigurationError(`${shown} is not an RSA private key. Delete it, and a new one will be made.`)
  })
}

async function readOrCreate(folder: string): Promise<string> {
  const path = join(folder, FILE)
  const existing = await stat(path).catch(() => undefined)
  if (!existing) await create(folder, path)
  else if (existing.mode & 0o077) await chmod(path, 0o600)
  return readFile(path, 'utf8')
}

async function create(folder: string, path: string): Promise<void> {
  await mkdir(folder, { recursive: true, mode: 0o700 })
  // The folder hides itself from git, whatever the project's own .gitignore says.
  await writeFile(join(folder, '.gitignore'), '*\n')
  // Linked into place, so that of two commands that start together both end up with the same, whole key.
  const draft = `${path}.${process.pid}`
  try {
    await writeFile(draft, await generatePrivateKeyPem(), { mode: 0o600 })
    await link(draft, path)
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error
  } finally {
    await rm(draft, { force: true })
  }
}

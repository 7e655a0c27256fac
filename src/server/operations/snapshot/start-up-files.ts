import fs from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join, relative, resolve, sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import { codeOf } from '../../../support/errors.js'
import { OWN_CODE } from '../../../support/own-code.js'

const MAX_FILE_BYTES = 16 * 1024 * 1024
const OWN_FOLDER = fileURLToPath(OWN_CODE)
const SCRIPT = /\.[cm]?[jt]s$/
const SYSTEM = /^\/(?:proc|sys|dev(?!\/shm))\//

// Taken before `routeReads` replaces them.
const { existsSync, readdirSync, readFileSync, realpathSync, statSync } = fs

export type Kind = 'file' | 'folder' | 'absent'

export interface Facts {
  kind?: Kind
  /** In Base64, since a snapshot travels as JSON. */
  content?: string
  names?: string[]
  realPath?: string
  /** The file that `require` finds for this path. */
  required?: string
}

/** What a start-up learnt from the disk, by absolute path. */
export type Snapshot = Record<string, Facts>

/**
 * The files of one start-up. Without a snapshot it reads the disk and takes one; with a snapshot it answers from that.
 * An answer of undefined means that the caller should ask the disk.
 */
export class StartUpFiles {
  readonly #cwd = process.cwd()
  readonly #snapshot: Snapshot
  readonly #isRecording: boolean
  readonly #written = new Set<string>()
  readonly #hasMovedLinks: boolean
  #isLooking = false

  constructor(
    snapshot: Snapshot | undefined,
    /** Whether the running code is part of the start-up. In a reload, requests are served meanwhile. */
    private readonly isStartUp: () => boolean = () => true,
  ) {
    this.#snapshot = snapshot ?? {}
    this.#isRecording = snapshot === undefined
    this.#hasMovedLinks = Object.entries(this.#snapshot).some(
      ([path, { realPath = path }]) => realPath !== path && existsSync(path) && realpathSync.native(path) !== realPath,
    )
  }

  kind(target: unknown): Kind | undefined {
    const kind = this.#fact(target, 'kind', kindOnDisk)
    // Node's loaders follow links on the disk, so a link that has moved leads them to the new code.
    const isNewCode = kind === undefined && this.#hasMovedLinks && SCRIPT.test(this.#pathOf(target) ?? '')
    return isNewCode ? 'absent' : kind
  }

  content(target: unknown): Buffer | undefined {
    if (this.kind(target) !== 'file') return undefined
    const content = this.#fact(target, 'content', (path) =>
      statSync(path).size > MAX_FILE_BYTES ? undefined : readFileSync(path, 'base64'),
    )
    return content === undefined ? undefined : Buffer.from(content, 'base64')
  }

  names(target: unknown): string[] | undefined {
    const names = this.#fact(target, 'names', (path) => readdirSync(path))
    // Any of them may be a link, as each is in a Kubernetes volume.
    for (const name of names ?? []) this.realPath(join(this.#pathOf(target) ?? '', name))
    return names?.slice()
  }

  required(target: string): string | undefined {
    return this.#fact(target, 'required', (path) => createRequire(path).resolve(path))
  }

  realPath(target: unknown): string | undefined {
    const realPath = this.#fact(target, 'realPath', (path) => realpathSync.native(path))
    if (realPath !== undefined || this.kind(target) !== 'file') return realPath
    return this.#followLinks(this.#pathOf(target) ?? '')
  }

  /** A file that start-up writes is a bean's own state, and no part of the policy. */
  noteWrite(target: unknown): void {
    const path = this.#pathOf(target)
    if (path !== undefined) this.#written.add(path)
  }

  /** The new snapshot, if this start-up took one. */
  finish(): Snapshot | undefined {
    if (!this.#isRecording) return undefined
    const wasCreated = (path: string, { kind }: Facts): boolean => kind === 'absent' && existsSync(path)
    const entries = Object.entries(this.#snapshot)
    return Object.fromEntries(entries.filter(([path, facts]) => !this.#written.has(path) && !wasCreated(path, facts)))
  }

  #fact<Name extends keyof Facts>(target: unknown, name: Name, look: (path: string) => Facts[Name]): Facts[Name] {
    const path = this.#pathOf(target)
    // Node's own functions call one another, so a look at the disk can come back here.
    if (path === undefined || this.#isLooking || this.#written.has(path)) return undefined
    if (!this.#isRecording) return this.#snapshot[path]?.[name] ?? this.#snapshot[this.#followLinks(path)]?.[name]
    this.#isLooking = true
    try {
      return ((this.#snapshot[path] ??= {})[name] = look(path))
    } catch {
      // The caller meets the same error on the disk.
      return undefined
    } finally {
      this.#isLooking = false
    }
  }

  /** Where a path led when the snapshot was taken. */
  #followLinks(path: string): string {
    const parent = dirname(path)
    if (parent === path) return path
    return this.#snapshot[path]?.realPath ?? join(this.#followLinks(parent), relative(parent, path))
  }

  /** Undefined for what a snapshot leaves out: descriptors, installed packages and the system's own files. */
  #pathOf(target: unknown): string | undefined {
    const given = target instanceof URL ? fileURLToPath(target) : target
    if (typeof given !== 'string' || !this.isStartUp()) return undefined
    const path = resolve(given)
    const isInstalled = path.startsWith(OWN_FOLDER) || relative(this.#cwd, path).split(sep).includes('node_modules')
    return isInstalled || SYSTEM.test(path) ? undefined : path
  }
}

/** Undefined for a pipe, a device, or a path that we may not look at. */
export function kindOnDisk(path: fs.PathLike): Kind | undefined {
  try {
    const stats = statSync(path)
    if (stats.isDirectory()) return 'folder'
    return stats.isFile() ? 'file' : undefined
  } catch (error) {
    return codeOf(error) === 'ENOENT' ? 'absent' : undefined
  }
}

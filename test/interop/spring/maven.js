import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'

const built = new Map()

/** Packages the Maven project in a folder, once a process, and resolves with the path of its runnable jar. */
export function buildJar(folder) {
  if (!built.has(folder)) {
    const build = promisify(execFile)('mvn', ['--batch-mode', '--quiet', 'package'], { cwd: folder }).then(
      () => join(folder, 'target/app.jar'),
      (error) => Promise.reject(new Error(`mvn package failed in ${folder}:\n${error.stdout || error.message}`)),
    )
    built.set(folder, build)
  }
  return built.get(folder)
}

/** For JVMs that live for seconds. */
export const QUICK_START = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC']

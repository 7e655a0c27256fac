import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'

const builds = new Map()

/** Runs `mvn package` in a folder, once a process, and resolves with its `target` folder. */
export function mavenPackage(folder) {
  if (!builds.has(folder)) {
    const build = promisify(execFile)('mvn', ['--batch-mode', '--quiet', 'package'], { cwd: folder }).then(
      () => join(folder, 'target'),
      (error) => Promise.reject(new Error(`mvn package failed in ${folder}:\n${error.stdout || error.message}`)),
    )
    builds.set(folder, build)
  }
  return builds.get(folder)
}

/** Resolves with the runnable jar of the Boot application in a folder. */
export const buildJar = async (folder) => join(await mavenPackage(folder), 'app.jar')

/** For JVMs that live for seconds. */
export const QUICK_START = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC']

import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { launch } from '../../support/cli.js'
import { createProject } from '../../support/project.js'
import { QUICK_START, buildJar } from './maven.js'

const folder = fileURLToPath(new URL('app', import.meta.url))

/** Resolves with a jar for `java -jar`: Boot's default chain, and `GET /me`. Run it from an empty folder. */
export const buildReferenceApp = () => buildJar(folder)

async function libraries() {
  await buildReferenceApp()
  return readFileSync(join(folder, 'target/classpath.txt'), 'utf8').split(delimiter)
}

const classPath = async (...more) =>
  [join(folder, 'target/app.jar.original'), ...(await libraries()), ...more].join(delimiter)

/** The versions that Maven resolved. */
export async function springVersions() {
  const jars = (await libraries()).join('\n')
  const names = ['spring-boot', 'spring-security-core', 'spring-core', 'nimbus-jose-jwt', 'snakeyaml']
  return Object.fromEntries(names.map((name) => [name, new RegExp(`${name}-(\\d[^/\\\\]*)\\.jar`).exec(jars)[1]]))
}

/** A JVM that runs one application at a time. `start(project)` gives `{ url }`, or `{ refusal }` with the cause. */
export async function startSpring() {
  const flags = [
    '--server.port=0',
    '--server.address=127.0.0.1',
    '--server.shutdown=immediate',
    '--spring.reactor.netty.shutdown-quiet-period=0s',
    '--spring.main.banner-mode=off',
    '--logging.level.root=off',
  ]
  const child = spawn('java', [...QUICK_START, '-cp', await classPath(), 'reference.Launcher', ...flags], {
    // An empty folder, because Spring would prefer an application.yml in its working folder to the project's.
    cwd: createProject(),
    env: { PATH: process.env.PATH },
    stdio: ['pipe', 'pipe', 'inherit'],
  })
  const exited = once(child, 'close')
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]()
  return {
    async start(project) {
      child.stdin.write(`${project}\n`)
      let line
      do line = await lines.next()
      while (!line.done && !line.value.startsWith('{'))
      if (line.done) throw new Error('The reference application has ended.')
      const { port, refusal } = JSON.parse(line.value)
      return refusal ? { refusal } : { url: `http://127.0.0.1:${port}` }
    },
    stop() {
      child.stdin.end()
      return exited
    },
  }
}

async function runBinder(option, path, { cwd, env, args }) {
  const options = [...QUICK_START, option, '-Dorg.springframework.boot.logging.LoggingSystem=none']
  const java = launch('java', [...options, '-cp', path, 'reference.BoundValues', ...args], { cwd, env })
  await java.exited
  const answer = java.printed.stdout.split('\n').findLast((line) => line.startsWith('{'))
  if (!answer) throw new Error(`Spring gave no answer:\n${java.output()}`)
  return JSON.parse(answer)
}

const archive = join(folder, 'target/binder.jsa')
let archived

/** What Spring binds in a process of its own with this folder, these variables and these flags. */
export async function bindWithSpring(input) {
  // An archive of the loaded classes halves the time that each JVM takes.
  archived ??= classPath().then((path) => runBinder(`-XX:ArchiveClassesAtExit=${archive}`, path, { args: [] }))
  await archived
  return runBinder(`-XX:SharedArchiveFile=${archive}`, await classPath(join(input.cwd, 'src/main/resources')), input)
}

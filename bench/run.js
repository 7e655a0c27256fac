// npm run bench [-- <part>...]. SKIP='Spring Boot' leaves a server out, and ROUNDS sets the number of rounds.
import { execFileSync, execSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { cpus } from 'node:os'
import { startIssuer } from '../test/support/issuer.js'
import { measureMemory } from './memory.js'
import { CLIENT_CORE } from './servers.js'
import { measureCommandLine, measureStartUp } from './start-up.js'
import { measureThroughput, WORKLOADS } from './throughput.js'
import { KEYS } from './tokens.js'

const skipped = process.env.SKIP?.split(';') ?? []
const pinTo = (cores) => execFileSync('taskset', ['-a', '-p', '-c', cores, String(process.pid)])
const PARTS = {
  ...Object.fromEntries(
    Object.keys(WORKLOADS).map((name) => [name, (issuer) => measureThroughput(issuer, name, skipped)]),
  ),
  'start-up': (issuer) => measureStartUp(issuer, skipped),
  memory: measureMemory,
  cli: measureCommandLine,
}

const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS)
const unknown = wanted.find((name) => !(name in PARTS))
const missing = ['taskset', 'wrk', 'nginx', 'haproxy', 'java', 'mvn'].filter((tool) =>
  [...process.env.PATH.split(':'), '/usr/sbin'].every((folder) => !existsSync(`${folder}/${tool}`)),
)
if (unknown || missing.length > 0 || cpus().length < 2) {
  console.error(
    `The parts are ${Object.keys(PARTS).join(', ')}. They need Linux and two cores. Missing: ${missing.join(', ') || 'no tool'}.`,
  )
  process.exit(2)
}
const folder = new URL('.', import.meta.url)
if (!existsSync(new URL('node_modules', folder))) execSync('npm ci --ignore-scripts', { cwd: folder, stdio: 'inherit' })
process.on('SIGINT', () => process.exit(130))

console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0].model}`)
const issuer = await startIssuer({ keys: Object.values(KEYS) })
for (const name of wanted) {
  // A command runs as a user's would, on any core. Otherwise this process keeps off the server's.
  pinTo(name === 'cli' ? `0-${cpus().length - 1}` : CLIENT_CORE)
  await PARTS[name](issuer)
}
await issuer.close()

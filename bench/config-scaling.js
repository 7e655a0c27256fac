// Shows that loading costs in proportion to a file's size. Run after a build: node bench/config-scaling.js
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { cpus, tmpdir } from 'node:os'
import { join } from 'node:path'
import { loadConfiguration } from '#dist/config/load-configuration.js'

const SIZES = [30_000, 300_000]
const RUNS = 15

const SHAPES = {
  'YAML, nested keys': { part: (n) => `app${n}:\n  url: https://h.example/${n}\n  pool: { size: ${n}, idle: 5s }\n` },
  'YAML, loose brackets': { part: (n) => `app${n}: [\n  one, "two\nthree"\n]\nversion${n}: @project.version@\n` },
  'YAML, merge keys': { head: 'base: &base { a: 1, b: 2 }\n', part: (n) => `app${n}:\n  <<: *base\n  c: ${n}\n` },
  'YAML, rules with placeholders': {
    head: 'role: admin\nrs-server.rules:\n',
    part: (n) => `  - { path: /p${n}/**, methods: [GET], access: "hasRole('\${role}\${unset${n}:}')" }\n`,
  },
  'YAML, documents with placeholders': {
    part: (n) => `---\n# ${'-'.repeat(250)}\nrs-server.jwt.claim-values.c${n}: \${unset${n}:value}\n`,
  },
  'YAML, unknown keys': { head: 'rs-server:\n', part: (n) => `  misspelt-key-${n}: a value that nothing reads\n` },
  Properties: { file: 'application.properties', part: (n) => `app.service${n}.url=https://h.example/${n}\n` },
}

function cpuMilliseconds({ file = 'application.yml', head = '', part }, size) {
  const cwd = mkdtempSync(join(tmpdir(), 'rs-server-scaling-'))
  let text = head
  for (let n = 0; text.length < size; n += 1) text += part(n)
  writeFileSync(join(cwd, file), text)
  try {
    const times = Array.from({ length: RUNS }, () => {
      const before = process.cpuUsage()
      const unreadable = loadConfiguration({ cwd, args: [], env: {} }).problems.find(({ key }) => key === '')
      if (unreadable) throw new Error(unreadable.message)
      const { user, system } = process.cpuUsage(before)
      return (user + system) / 1000
    })
    return times.sort((a, b) => a - b)[RUNS >> 1]
  } finally {
    rmSync(cwd, { recursive: true })
  }
}

console.log(`Node ${process.version}, ${cpus()[0]?.model}; median CPU time of ${RUNS} loads\n`)
console.log('| File | 30 KB | 300 KB | Ratio |\n|-|-|-|-|')
for (const [name, shape] of Object.entries(SHAPES)) {
  cpuMilliseconds(shape, SIZES[0]) // warms up the compiler
  const [small, large] = SIZES.map((size) => cpuMilliseconds(shape, size))
  console.log(`| ${name} | ${small.toFixed(1)} ms | ${large.toFixed(1)} ms | ${(large / small).toFixed(1)} |`)
}

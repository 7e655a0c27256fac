import { symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'chai'
import { LIMITS } from '#dist/config/limits.js'
import { expectError, load, loadYaml, valueOf } from './project.js'

const lines = (count, line) => Array.from({ length: count }, (_, n) => line(n)).join('\n')

describe('configuration limits', () => {
  it('bounds the size of a file', () => {
    const full = 'a=1\n#'.padEnd(LIMITS.fileBytes, 'x')
    expect(valueOf(load({ 'application.properties': full }))).to.equal('1')
    expectError(load({ 'application.properties': `${full}x` }), 'application.properties', 'limit of 4 MB')
  })

  it('bounds the depth of imports', () => {
    const chain = (depth) => {
      const files = Array.from({ length: depth }, (_, n) => [
        `${n || 'application'}.yml`,
        `spring.config.import: ${n + 1}.yml`,
      ])
      return load({ ...Object.fromEntries(files), [`${depth}.yml`]: 'a: end' })
    }
    expect(valueOf(chain(LIMITS.importDepth))).to.equal('end')
    expectError(chain(LIMITS.importDepth + 1), 'Imports are nested deeper than the limit of 32')
  })

  it('bounds what aliases and merge keys expand to', () => {
    const bomb = lines(30, (n) => `l${n + 1}: &l${n + 1} [*l${n}, *l${n}, *l${n}]`)
    expectError(loadYaml(`l0: &l0 x\n${bomb}`), 'Aliases expand to more values than the limit')
    const wide = `base: &b\n${lines(1000, (n) => `  k${n}: v`)}\n${lines(1000, (n) => `m${n}: { <<: *b }`)}`
    expectError(loadYaml(wide), 'Aliases expand to more values than the limit')
  })

  it('bounds what a long key with many members expands to', () => {
    expectError(loadYaml(`? ${'k'.repeat(100_000)}\n: [${'x,'.repeat(1000)}]`), 'the keys pass the limit')
    expectError(load({ 'application.properties': `${'k'.repeat(100_000)}[]=${'x,'.repeat(1000)}` }), 'the keys pass')
  })

  it('bounds nesting and documents', () => {
    expectError(loadYaml(`a: ${'['.repeat(5000)}${']'.repeat(5000)}`), 'Nesting is deeper than the limit of 100')
    const env = { SPRING_APPLICATION_JSON: `${'{"a":'.repeat(500)}1${'}'.repeat(500)}` }
    expectError(load({}, { env }), 'deeper than the limit of 100')
    expectError(loadYaml('---\na: 1\n'.repeat(1001)), 'more documents than the limit of 1000')
    expectError(load({ 'application.properties': '#---\na=1\n'.repeat(1001) }), 'more documents than the limit')
    expectError(loadYaml(`spring.config.activate.on-profile: "${'('.repeat(50_000)}"`), 'Malformed')
    expectError(load({ 'application.properties': `rs-server${'.a'.repeat(50_000)}=1` }), 'is not a known key')
  })

  it('bounds the depth and the size of placeholders', () => {
    const doubling = (seed) =>
      `server.address: \${p30}\np0: "${seed}"\n${lines(30, (n) => `p${n + 1}: \${p${n}}\${p${n}}`)}`
    expectError(loadYaml(doubling('x')), 'expand past the limit')
    expect(valueOf(loadYaml(doubling('')), 'server.address')).to.equal('')
    expectError(loadYaml(`server.address: ${'${a:'.repeat(5000)}${'}'.repeat(5000)}`), 'deeper than the limit of 64')
    expectError(
      loadYaml(`server.address: \${p0}\n${lines(5000, (n) => `p${n}: \${p${n + 1}}`)}`),
      'deeper than the limit',
    )
  })

  it('ends a config tree that links to itself', () => {
    const prepare = (cwd) => ['x', 'y'].forEach((name) => symlinkSync(join(cwd, 't'), join(cwd, 't', name), 'dir'))
    expectError(load({ 't/a': '1' }, { args: ['--spring.config.import=configtree:t/'], prepare }), 'limit of 10000')
  })
})

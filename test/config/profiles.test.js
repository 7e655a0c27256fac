import { expect } from 'chai'
import fc from 'fast-check'
import { matchesProfiles } from '#dist/config/sources/profile-expression.js'
import { expectError, expectWarning, load, loadYaml, SEEDED, valueOf } from './project.js'

const active = (names) => ({ args: [`--spring.profiles.active=${names}`] })
const onProfile = (condition) => `a: base\n---\nspring.config.activate.on-profile: ${condition}\na: applied`

describe('profiles', () => {
  it('overrides active, and gathers include from every source before it', () => {
    const yaml = 'spring.profiles: { active: x, include: b }'
    expect(loadYaml(yaml).profiles).to.eql(['b', 'x'])
    const configuration = loadYaml(yaml, { ...active('a'), env: { SPRING_PROFILES_INCLUDE: 'c' } })
    expect(configuration.profiles).to.eql(['c', 'b', 'a'])
    expect(configuration.environment.activeProfiles).to.eql(['c', 'b', 'a'])
  })

  it('expands groups depth first, and ends a cycle', () => {
    const configuration = loadYaml('spring.profiles.group: { a: [b, c], b: "d,a" }', active('a,e'))
    expect(configuration.profiles).to.eql(['a', 'b', 'd', 'c', 'e'])
    expect(configuration.properties['spring.profiles.group.a'].value).to.eql(['b', 'c'])
  })

  it('applies the default profile only when none is active', () => {
    const files = { 'application-default.yml': 'a: default', 'application-local.yml': 'a: local' }
    expect(valueOf(load(files))).to.equal('default')
    expect(load(files).profiles).to.eql([])
    expect(valueOf(load(files, active('p')))).to.equal(undefined)
    expect(valueOf(load({ ...files, 'application.yml': 'spring.profiles.default: local' }))).to.equal('local')
  })

  it('takes the active profiles from a placeholder or an import', () => {
    expect(loadYaml('spring.profiles.active: ${STAGE:dev}', { env: { STAGE: 'prod' } }).profiles).to.eql(['prod'])
    const files = { 'application.yml': 'spring.config.import: x.yml', 'x.yml': 'spring.profiles.active: p' }
    expect(load(files).profiles).to.eql(['p'])
  })

  for (const [condition, profiles, value] of [
    ['p', 'p', 'applied'],
    ['p', 'q', 'base'],
    ['"!p"', 'q', 'applied'],
    ['p & q', 'p', 'base'],
    ['p & (q | r)', 'p,r', 'applied'],
    ['[q, p]', 'p', 'applied'],
    ['q, p', 'p', 'applied'],
    ['default', '', 'applied'],
  ]) {
    it(`gives ${value} for on-profile ${condition} under [${profiles}]`, () => {
      expect(valueOf(loadYaml(onProfile(condition), active(profiles)))).to.equal(value)
    })
  }

  it('activates documents in a properties file', () => {
    const files = { 'application.properties': 'a=base\n#---\nspring.config.activate.on-profile=p\na=applied' }
    expect([valueOf(load(files)), valueOf(load(files, active('p')))]).to.eql(['base', 'applied'])
  })

  it('needs both the platform and the profile', () => {
    const yaml = `${onProfile('p')}\nspring.config.activate.on-cloud-platform: kubernetes`
    const env = { KUBERNETES_SERVICE_HOST: '10.0.0.1', KUBERNETES_SERVICE_PORT: '443' }
    expect(valueOf(loadYaml(yaml, active('p')))).to.equal('base')
    expect(valueOf(loadYaml(yaml, { env }))).to.equal('base')
    expect(valueOf(loadYaml(yaml, { ...active('p'), env }))).to.equal('applied')
    expect(valueOf(loadYaml(yaml, { ...active('p'), env: { SPRING_MAIN_CLOUDPLATFORM: 'kubernetes' } }))).to.equal(
      'applied',
    )
    expectError(loadYaml('spring.config.activate.on-cloud-platform: moon'), 'unknown platform "moon"')
  })

  it('refuses a malformed expression', () => {
    expectError(loadYaml(onProfile('p & q | r')), 'application.yml:3', 'Malformed profile expression "p & q | r"')
  })

  it('refuses the legacy key, naming its replacement', () => {
    for (const value of ['docker', '[docker]']) {
      const configuration = loadYaml(`a: 1\n---\nspring.profiles: ${value}`)
      expectError(configuration, 'application.yml:3', 'spring.config.activate.on-profile')
    }
  })

  it('refuses to choose profiles where one is already in force', () => {
    expectError(loadYaml(`${onProfile('p')}\nspring.profiles.include: q`), 'spring.profiles.include is not allowed')
    expectError(load({ 'application-p.yml': 'spring.profiles.active: q' }, active('p')), 'application-p.yml:1')
    expectWarning(load({ 'application-p.yml': 'spring.profiles.group.p: q' }, active('p')), 'has no effect')
  })

  it('refuses an invalid name, unless validation is off or the name is overridden', () => {
    const unfiltered = 'spring.profiles.active: @profile@'
    expectError(loadYaml(unfiltered), 'invalid profile name', '--profile')
    expectError(load({}, active('../x')), 'invalid profile name')
    expect(loadYaml(unfiltered, active('p')).problems).to.eql([])
    expect(loadYaml('spring.profiles: { active: _x, validate: false }').profiles).to.eql(['_x'])
  })
})

describe('profile expressions', () => {
  const name = fc.constantFrom('a', 'b', 'c-d')
  const { expression } = fc.letrec((tie) => ({
    expression: fc.oneof(
      { maxDepth: 4 },
      name.map((text) => ({ text, holds: (profiles) => profiles.has(text) })),
      tie('expression').map(({ text, holds }) => ({ text: `!${text}`, holds: (profiles) => !holds(profiles) })),
      fc.tuple(fc.boolean(), fc.array(tie('expression'), { minLength: 1, maxLength: 3 })).map(([all, parts]) => ({
        text: `(${parts.map(({ text }) => text).join(all ? ' & ' : '|')})`,
        holds: (profiles) => parts[all ? 'every' : 'some'](({ holds }) => holds(profiles)),
      })),
    ),
  }))

  it('agree with the logic that they were printed from', () => {
    const agrees = ({ text, holds }, names) => matchesProfiles(text, new Set(names)) === holds(new Set(names))
    fc.assert(fc.property(expression, fc.array(name), agrees), SEEDED)
  })

  it('are malformed with a stray operator or parenthesis', () => {
    const refused = ({ text }, stray) => matchesProfiles(text + stray, new Set()) === undefined
    fc.assert(fc.property(expression, fc.constantFrom('&', '|', '(', ')', '!'), refused), SEEDED)
  })
})

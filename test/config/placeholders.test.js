import { expect } from 'chai'
import fc from 'fast-check'
import { Placeholders } from '#dist/config/properties/placeholders.js'
import { ConfigurationError } from '#dist/support/errors.js'
import { errorsOf, expectError, JWT, load, loadYaml, SEEDED, valueOf } from './project.js'

const OTHERS = 'host: h\nempty: ""\nwhich: host\nurl: "//${host}"\napp: { realmName: r, kebab-case: k }\n"x:y": colon'
const resolved = (value, env) => valueOf(loadYaml(`a: '${value}'\n${OTHERS}`, { env }))

describe('placeholders', () => {
  for (const [value, expected] of [
    ['${host}:${url}', 'h://h'],
    ['${no:http://x:80/}', 'http://x:80/'],
    ['${no:}', ''],
    ['${empty:fallback}', ''],
    ['${${which}}', 'h'],
    ['${${no:host}:x}', 'h'],
    ['${no:${none:${host}}}', 'h'],
    ['${host:${unset}}', 'h'],
    ['${no:{x}}', '{x}'],
    ['${x\\:y}', 'colon'],
    ['\\${host} ${host}', '${host} h'],
    ['${host $5 }{', undefined],
    ['${host', '${host'],
    ['${app.realm-name}', 'r'],
    ['${app.kebabCase:not relaxed}', 'not relaxed'],
    ['${HOST:not relaxed}', 'not relaxed'],
  ]) {
    it(`resolves ${value} to ${expected}`, () => {
      if (expected === undefined) expect(() => resolved(value)).to.throw(ConfigurationError)
      else expect(resolved(value)).to.equal(expected)
    })
  }

  it('finds variables by their own names and by keys', () => {
    expect(resolved('${A_B}${a.b}${my.someKey}${my.some-key}', { A_B: '1', MY_SOMEKEY: '2' })).to.equal('1122')
  })

  it('gives random values', () => {
    expect(resolved('${random.uuid}')).to.match(/^[\da-f-]{36}$/)
    expect(resolved('${random.value}')).to.match(/^[\da-f]{32}$/)
    expect(resolved('${random.int} ${random.long}')).to.match(/^-?\d+ -?\d+$/)
    expect(resolved('${random.int[4,5]} ${random.int(1)}')).to.equal('4 0')
  })

  it('is an error when unresolved in a key that rs-server reads', () => {
    const configuration = loadYaml(`\n${JWT}.issuer-uri: \${ISSUER}`)
    expectError(configuration, 'application.yml:2', `${JWT}.issuer-uri needs the placeholder \${ISSUER}`)
    expect(configuration.settings.issuer.issuerUri).to.equal(undefined)
    expect(configuration.properties[`${JWT}.issuer-uri`].value).to.equal(null)
  })

  it('does not matter in an overridden value, or in any other key until a bean asks', () => {
    const configuration = loadYaml('server.port: ${NO}\ndb.url: ${DB}', { args: ['--server.port=1'] })
    expect(errorsOf(configuration)).to.eql([])
    for (const read of ['get', 'require', 'list']) {
      expect(() => configuration.environment[read]('db.url')).to.throw(ConfigurationError, /application.yml:2 +db.url/)
    }
  })

  it('names a cycle', () => {
    expectError(loadYaml('server.port: ${b}\nb: ${server.port}'), 'circular placeholder reference through server.port')
  })

  it('gives the text that a generated template was built to give', () => {
    const literal = fc.stringMatching(/^[a-z /.=-]{0,5}$/).map((text) => ({ text, value: text }))
    const { template } = fc.letrec((tie) => ({
      template: fc.oneof(
        { maxDepth: 5 },
        literal,
        fc.constantFrom({ text: '${set}', value: 'V' }, { text: '\\${set}', value: '${set}' }),
        tie('template').map(({ text, value }) => ({ text: `\${unset:${text}}`, value })),
        tie('template').map(({ text }) => ({ text: `\${set:${text}}`, value: 'V' })),
        fc.tuple(tie('template'), tie('template')).map(([a, b]) => ({
          text: `${a.text}:${b.text}`,
          value: `${a.value}:${b.value}`,
        })),
      ),
    }))
    const property = (value) => ({ name: 'a', value, origin: '' })
    const lookUp = (name) => (name === 'set' ? property('V') : undefined)
    const agrees = ({ text, value }) => new Placeholders(lookUp).resolve(property(text)) === value
    fc.assert(fc.property(template, agrees), SEEDED)
  })
})

describe('the environment of a bean', () => {
  const { environment } = load(
    { 'application.yml': 'app: { issuerUri: file, roles: [a, "${app.name}"], name: n, csv: "a, b" }' },
    { env: { APP_CLIENT_ID: 'variable' } },
  )

  it('reads relaxed names', () => {
    for (const key of ['app.issuer-uri', 'app.issuerUri', 'app.issuer_uri'])
      expect(environment.get(key)).to.equal('file')
    for (const key of ['app.client-id', 'app.clientId', 'APP_CLIENT_ID'])
      expect(environment.get(key)).to.equal('variable')
  })

  it('reads lists in both forms', () => {
    expect(['app.roles', 'app.csv', 'app.no'].map(environment.list)).to.eql([['a', 'n'], ['a', 'b'], []])
  })

  it('falls back or throws for an unset key', () => {
    expect([environment.get('no'), environment.get('no', 'x'), environment.require('app.name')]).to.eql([
      undefined,
      'x',
      'n',
    ])
    expect(() => environment.require('app.no')).to.throw(ConfigurationError, 'app.no is required')
  })
})

import { symlinkSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect } from 'chai'
import { resolveResource } from '#dist/config/resource-location.js'
import { expectError, expectWarning, JWT, JWT_VARIABLE, load, loadYaml, settingsOf, valueOf } from './project.js'

const importing = (location, files, options) =>
  load({ 'application.properties': `a=importer\nspring.config.import=${location}`, ...files }, options)

describe('configuration sources', () => {
  it('ranks flags over JSON over variables over files, and names each origin', () => {
    const json = { SPRING_APPLICATION_JSON: '{"server":{"port":3}}' }
    const port = (options) => loadYaml('server:\n  port: 1', options).properties['server.port']
    expect(port()).to.eql({ value: 1, origin: 'application.yml:2' })
    expect(port({ env: { SERVER_PORT: '2' } })).to.eql({ value: 2, origin: 'SERVER_PORT' })
    expect(port({ env: { SERVER_PORT: '2', ...json } })).to.eql({ value: 3, origin: 'SPRING_APPLICATION_JSON' })
    expect(port({ env: json, args: ['--server.port=4'] })).to.eql({ value: 4, origin: '--server.port' })
  })

  it('joins a repeated flag, and keeps = in a value', () => {
    expect(valueOf(load({}, { args: ['--a=x=1', '--a=y'] }))).to.equal('x=1,y')
  })

  it('flattens JSON, where null overrides with empty text', () => {
    const configuration = loadYaml('a: file', { env: { SPRING_APPLICATION_JSON: '{"a":null,"b.c":[1,true]}' } })
    expect(valueOf(configuration)).to.equal('')
    expect(configuration.environment.list('b.c')).to.eql(['1', 'true'])
  })

  it('refuses broken JSON without quoting it', () => {
    const configuration = load({}, { env: { SPRING_APPLICATION_JSON: '{"secret":"hunter2"' } })
    expectError(configuration, 'SPRING_APPLICATION_JSON', 'must be a JSON object')
    expect(JSON.stringify(configuration.problems)).not.to.include('hunter2')
  })

  for (const name of [`${JWT_VARIABLE}_ISSUERURI`, `${JWT_VARIABLE}_ISSUER_URI`, `${JWT}.issuer-uri`]) {
    it(`needs no file with ${name}`, () => {
      const env = { [name]: 'https://idp.example', [`${JWT_VARIABLE}_AUDIENCES_0`]: 'a' }
      const { issuer } = settingsOf(load({}, { env: { ...env, [`${JWT_VARIABLE}_AUDIENCES_1_`]: 'b' } }))
      expect(issuer).to.deep.include({ issuerUri: 'https://idp.example', audiences: ['a', 'b'] })
    })
  }

  it('reads entries and maps from variables in both spellings', () => {
    const env = {
      RS_SERVER_RULES_0_PATH: '/a',
      RSSERVER_RULES_0_ACCESS: 'permitAll',
      RS_SERVER_JWT_CLAIM_VALUES_TOKEN_USE: 'access',
      RS_SERVER_IDENTITYHEADERS_CLAIMS_X_AUTH_EMAIL: 'email',
    }
    const { rules, jwt, identityHeaders } = settingsOf(load({}, { env }))
    expect(rules).to.eql([{ path: '/a', methods: [], access: 'permitAll' }])
    expect([...jwt.claimValues, ...identityHeaders.claims]).to.eql([
      ['token_use', 'access'],
      ['x-auth-email', 'email'],
    ])
  })

  it("leaves other programs' variables alone", () => {
    const env = { SERVER_PORT_2: 'x', RS_SERVER_PORT: 'tcp://10.0.0.1:80', RS_SERVER_SERVICE_HOST: '10.0.0.1' }
    expect(settingsOf(loadYaml('server.port: 1', { env })).server.port).to.equal(1)
  })

  it('orders the default locations as Spring does', () => {
    const weakestFirst = [
      'src/main/resources/application.yml',
      'src/main/resources/config/application.yml',
      'src/main/resources/application-p.yml',
      'application.yaml',
      'application.yml',
      'application.properties',
      'config/application.yml',
      'config/a/application.yml',
      'config/b/application.yml',
      'application-p.yml',
      'config/application-p.yml',
      'application-q.yml',
    ]
    weakestFirst.forEach((strongest, position) => {
      const files = Object.fromEntries(weakestFirst.slice(0, position + 1).map((name) => [name, `a: ${name}`]))
      expect(valueOf(load(files, { args: ['--spring.profiles.active=p,q'] }))).to.equal(strongest)
    })
  })

  it('refuses an XML file that Spring would read', () => {
    expectError(load({ 'application.xml': '<properties/>' }), 'application.xml', 'reads no XML')
  })

  describe('name and location', () => {
    const files = {
      'application.yml': 'a: default\nb: default',
      'x.yml': 'a: x',
      'x-p.yml': 'a: xp',
      'd/x.yml': 'a: d',
    }
    const read = (...args) => {
      const configuration = load(files, { args: args.map((arg) => `--spring.${arg}`) })
      return [valueOf(configuration), valueOf(configuration, 'b')]
    }

    it('lets name and location replace the defaults, and additional-location add to them', () => {
      expect(read('config.name=x')).to.eql(['x', undefined])
      expect(read('config.location=x.yml')).to.eql(['x', undefined])
      expect(read('config.name=x', 'config.location=file:d/')).to.eql(['d', undefined])
      expect(read('config.additional-location=x.yml')).to.eql(['x', 'default'])
    })

    it('ranks profile files within a ; group, and later groups over earlier ones', () => {
      expect(read('profiles.active=p', 'config.location=x.yml;d/x.yml')[0]).to.equal('xp')
      expect(read('profiles.active=p', 'config.location=x.yml,d/x.yml')[0]).to.equal('d')
    })

    it('refuses a missing location unless told otherwise', () => {
      expectError(load({}, { args: ['--spring.config.location=no.yml'] }), '"no.yml", which does not exist')
      expectError(load({}, { args: ['--spring.config.location=no/'] }), '"no/", which does not exist')
      expectError(load(files, { args: ['--spring.config.location=d'] }), 'End a folder with "/"')
      expect(read('config.location=optional:no.yml,x.yml')[0]).to.equal('x')
      expect(read('config.location=no.yml,x.yml', 'config.on-not-found=ignore')[0]).to.equal('x')
    })

    it('warns that they do nothing inside a file', () => {
      const configuration = load({ 'application.yml': 'spring.config.name: x', 'x.yml': 'a: x' })
      expect(valueOf(configuration)).to.equal(undefined)
      expectWarning(configuration, 'application.yml:1', 'spring.config.name has no effect')
    })
  })

  describe('imports', () => {
    it('outrank their importer, the later one first', () => {
      expect(valueOf(importing('x.yml,y.yml', { 'x.yml': 'a: x', 'y.yml': 'a: y' }))).to.equal('y')
    })

    it('resolve a bare path against the importer, and file: against the working folder', () => {
      const files = { 'n.yml': 'a: top', 'd/n.yml': 'a: beside' }
      expect(valueOf(importing('d/x.yml', { ...files, 'd/x.yml': 'spring.config.import: n.yml' }))).to.equal('beside')
      expect(valueOf(importing('d/x.yml', { ...files, 'd/x.yml': 'spring.config.import: file:n.yml' }))).to.equal('top')
    })

    it('search the working folder and then the resources for classpath:', () => {
      const packaged = { 'src/main/resources/x.yml': 'a: resources' }
      expect(valueOf(importing('classpath:/x.yml', packaged))).to.equal('resources')
      expect(valueOf(importing('classpath:x.yml', { ...packaged, 'x.yml': 'a: here' }))).to.equal('here')
    })

    it('load once, so a cycle ends', () => {
      expect(valueOf(importing('x.yml', { 'x.yml': 'a: x\nspring.config.import: application.properties' }))).to.equal(
        'x',
      )
    })

    it('take hints, placeholders, variables and profile variants', () => {
      expect(valueOf(importing('optional:file:.env[.properties]', { '.env': 'a=env' }))).to.equal('env')
      const bytes = Buffer.from('a: \xa4', 'latin1')
      expect(valueOf(importing('x[extension=.yaml][encoding=iso-8859-15]', { x: bytes }))).to.equal('€')
      expect(valueOf(importing('${a}.yml', { 'importer.yml': 'a: found' }))).to.equal('found')
      expect(valueOf(importing('env:MORE[.yml]', {}, { env: { MORE: 'a: more' } }))).to.equal('more')
      const args = ['--spring.profiles.active=p']
      expect(valueOf(importing('x.yml', { 'x.yml': 'a: x', 'x-p.yml': 'a: xp' }, { args }))).to.equal('xp')
    })

    it('are not followed from an inactive document', () => {
      expect(valueOf(loadYaml('a: 1\n---\nspring.config: { activate.on-profile: p, import: no.yml }'))).to.equal('1')
    })

    it('read a config tree as Kubernetes mounts one', () => {
      const files = { 't/..data/a': 'one\n', 't/b/c': 'two\nlines\n', 'u/1/a': 'first', 'u/2/a': 'second' }
      const prepare = (cwd) => symlinkSync(join(cwd, 't/..data/a'), join(cwd, 't/a'))
      const configuration = importing('configtree:t/', files, { prepare })
      expect(['a', 'b.c', 'data.a'].map((key) => valueOf(configuration, key))).to.eql([
        'one',
        'two\nlines\n',
        undefined,
      ])
      expect(valueOf(importing('configtree:u/*/', files))).to.equal('second')
      expectError(importing('configtree:no/'), 'does not exist')
      expectError(importing('configtree:t', files), 'end it with "/"')
    })

    it('refuse a config server, or warn when it is optional, and hide its password', () => {
      const location = 'configserver:https://me:hunter2@config.example'
      expectError(importing(location), 'application.properties:2', 'configserver:https://******@config.example')
      expectWarning(importing(`optional:${location}`), 'is skipped')
      expect(valueOf(importing(`optional:${location}`))).to.equal('importer')
    })
  })

  it('resolves resource locations to paths', () => {
    const cwd = resolve('/app')
    const spaced = resolve('/keys/a b.pem')
    expect(resolveResource('classpath:/k.pem', cwd)).to.eql([join(cwd, 'k.pem'), join(cwd, 'src/main/resources/k.pem')])
    for (const location of ['k.pem', 'file:k.pem', 'file:./k.pem']) {
      expect(resolveResource(location, cwd)).to.eql([join(cwd, 'k.pem')])
    }
    expect(resolveResource(pathToFileURL(spaced).href, cwd)).to.eql([spaced])
    expect(resolveResource('file:/100%/k#1.pem', cwd)).to.eql([resolve('/100%/k#1.pem')])
    expect(resolveResource('s3://bucket/k.pem', cwd)).to.eql([])
  })
})

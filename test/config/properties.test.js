import { expect } from 'chai'
import fc from 'fast-check'
import { parseProperties } from '#dist/config/parsers/properties.js'
import { childKey, parseName, parseVariableName } from '#dist/config/properties/property-name.js'
import { expectError, load, SEEDED } from './project.js'

const flat = (text) => parseProperties(text).map((entries) => Object.fromEntries(entries.map((e) => [e.name, e.value])))

describe('.properties files', () => {
  it('takes each separator, and keeps trailing spaces', () => {
    expect(flat('a=1\n  b : 2 \nc 3\nd\ne==5\n# f=6\n! g=7\nh=x#y')).to.eql([
      { a: '1', b: '2 ', c: '3', d: '', e: '=5', h: 'x#y' },
    ])
  })

  it('reads escapes and continued lines', () => {
    expect(flat('a\\:b=\\u00e9\\t\\q\nc=x,\\\n   #y\nd=\\\\\n\\\n# no \\\ne=end\\')).to.eql([
      { 'a:b': 'é\tq', c: 'x,#y', d: '\\', e: 'end' },
    ])
  })

  it('expands key[]', () => {
    expect(flat('a[]=x, y\\,z')).to.eql([{ 'a[0]': 'x', 'a[1]': 'y,z' }])
  })

  it('separates documents only where Spring does', () => {
    const count = (separator) => flat(`a=1\n${separator}\nb=2`).length
    expect(['#---', '!--- ', '# c\n\n#---', '! c\n#---'].map(count)).to.eql([2, 2, 2, 2])
    expect([' #---', '#----', '# c\n#---', '#---\n# c', '#---\n\n! c'].map(count)).to.eql([1, 1, 1, 1, 1])
  })

  it('names the line of a broken escape', () => {
    expectError(load({ 'application.properties': 'a=1\\\n2\nb=C:\\users' }), 'application.properties:3', '\\u must be')
  })

  it('reads back any keys and values, wherever their lines are broken', () => {
    const escape = (character) =>
      /[ -~]/.test(character)
        ? character.replace(/[ \\=:#!]/, '\\$&')
        : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
    const check = (pairs, separator, joiner) => {
      const written = (text) => text.split('').map(escape).join(joiner)
      const text = pairs.map(([key, value]) => written(`k${key}k`) + separator + written(value)).join('\n')
      expect(
        parseProperties(text)
          .flat()
          .map(({ name, value }) => [name.slice(1, -1), value]),
      ).to.eql(pairs)
    }
    const pairs = fc.array(fc.tuple(fc.string(), fc.oneof(fc.string(), fc.string({ unit: 'binary' }))))
    fc.assert(fc.property(pairs, fc.constantFrom('=', ' : ', '\t'), fc.constantFrom('', '\\\n  '), check), SEEDED)
  })
})

describe('property names', () => {
  const words = fc.array(fc.stringMatching(/^[a-z]{1,5}$/), { minLength: 1, maxLength: 3 })
  const ids = (segments) => segments.map(({ id }) => id)

  it('are the same in kebab, camel, snake and variable spelling', () => {
    const check = (parts) => {
      const spelt = (joiner, between = '.') => parts.map((part) => part.join(joiner)).join(between)
      const expected = parts.map((part) => part.join(''))
      const camel = spelt('-').replace(/-(.)/g, (_, letter) => letter.toUpperCase())
      for (const name of [spelt('-'), spelt('_'), camel]) expect(ids(parseName(name))).to.eql(expected)
      expect(ids(parseVariableName(spelt('', '_').toUpperCase()))).to.eql(expected)
    }
    fc.assert(fc.property(fc.array(words, { minLength: 1 }), check), SEEDED)
  })

  it('keep the spelling of any member', () => {
    const check = (names) => expect(parseName(names.reduce(childKey, '')).map(({ text }) => text)).to.eql(names)
    fc.assert(
      fc.property(fc.array(fc.stringMatching(/^[\w.:/ -]{1,8}$/)), (names) => void check(names)),
      SEEDED,
    )
  })
})

describe('files as people save them', () => {
  const samples = {
    'application.yml': '# Zürich\nspring.application.name: café\nserver:\n  port: 81\n',
    'application.properties': '# Zürich\nspring.application.name=caf\\\n  é\nserver.port=81\n',
  }
  const savers = {
    'UTF-8 with a mark': (text) => `\uFEFF${text}`,
    CRLF: (text) => text.replaceAll('\n', '\r\n'),
    CR: (text) => text.replaceAll('\n', '\r'),
    'UTF-16LE': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
    'UTF-16BE': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
    'UTF-16LE without a mark': (text) => Buffer.from(text, 'utf16le'),
    'UTF-16BE without a mark': (text) => Buffer.from(text, 'utf16le').swap16(),
    'UTF-8 with a Latin-1 comment': (text) =>
      Buffer.concat([Buffer.from('#\xfc', 'latin1'), Buffer.from(text.replace(/.*/, ''))]),
    'Latin-1': (text) => Buffer.from(text, 'latin1'),
  }
  for (const [name, text] of Object.entries(samples)) {
    for (const [form, save] of Object.entries(savers)) {
      it(`reads ${name} in ${form}`, () => {
        const { properties, problems } = load({ [name]: save(text) })
        expect(problems).to.eql([])
        expect(properties).to.eql({
          'spring.application.name': { value: 'café', origin: `${name}:2` },
          'server.port': { value: 81, origin: `${name}:4` },
        })
      })
    }
  }

  it('refuses what is not text', () => {
    expectError(load({ 'application.properties': Buffer.from([80, 75, 3, 4, 0, 0]) }), 'Save it as UTF-8')
  })
})

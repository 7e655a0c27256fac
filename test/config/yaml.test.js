import { expect } from 'chai'
import fc from 'fast-check'
import { dump } from 'js-yaml'
import { FileError } from '#dist/config/parsers/parsed-file.js'
import { parseYaml } from '#dist/config/parsers/yaml.js'
import { expectError, loadYaml, SEEDED, valueOf } from './project.js'

const flat = (text) => parseYaml(text).map((entries) => Object.fromEntries(entries.map((e) => [e.name, e.value])))

describe('YAML', () => {
  it('flattens documents, and skips empty ones', () => {
    expect(flat('# c\n---\na: { b: [x, { c: y }], "[d.e]": z, 7: n }\n---\n---\nf: ~\ng: []\nh: {}\ni:\n---\n')).to.eql(
      [
        { 'a.b[0]': 'x', 'a.b[1].c': 'y', 'a[d.e]': 'z', 'a[7]': 'n' },
        { f: '', g: '', h: '', i: '' },
      ],
    )
  })

  it('reads scalars as Spring does', () => {
    const scalars = {
      ...{ yes: 'true', Off: 'false', y: 'y', '010': '8', '08': '08', '0x1F': '31', '0b11': '3', '1_000': '1000' },
      ...{
        '1:30': '90',
        '+1': '1',
        '-0x10': '-16',
        '0o17': '0o17',
        '12345678901234567890123': '12345678901234567890123',
      },
      ...{ '1.0': '1.0', '1.10': '1.1', '1e3': '1000.0', '1.5e+10': '1.5E10', 0.0001: '1.0E-4', '.inf': 'Infinity' },
      ...{ '2024-01-02': '2024-01-02', '"010"': '010', '!!str yes': 'yes', '1.2.3': '1.2.3', '._': '._' },
    }
    for (const [text, value] of Object.entries(scalars)) expect(flat(`a: ${text}`), text).to.eql([{ a: value }])
  })

  it('applies anchors and merge keys, the own key first and then the earlier map', () => {
    const [entries] = flat('x: &x { a: 1, b: 1 }\ny: &y { b: 2, c: 2 }\nz:\n  a: &v 3\n  <<: [*x, *y]\n  d: *v')
    expect(entries).to.include({ 'z.a': '3', 'z.b': '1', 'z.c': '2', 'z.d': '3' })
  })

  it('reads unfiltered Maven tokens as text', () => {
    expect(flat('a: @project.version@\nb: [@x@-@y@]\nc: "me@x@y"\nd: |\n  @z@')).to.eql([
      { a: '@project.version@', 'b[0]': '@x@-@y@', c: 'me@x@y', d: '@z@\n' },
    ])
  })

  for (const [what, loose, clean] of [
    ['a closing bracket at its key', "a:\n  b: [\n    x, # it's\n    y\n  ]", 'a: { b: [x, y] }'],
    ['items left of their key', 'a:\n  - b: {\nx: "]",\n\ty: it\'s\n}', 'a: [{ b: { x: "]", y: it\'s } }]'],
    ['a string that goes on in column 0', 'a:\n  b: "x\ny\\\nz\n\n# w"', 'a: { b: "x yz\\n# w" }'],
    ['a single-quoted one', "a:\n  b: &n 'it''s\nso'", "a: { b: it's so }"],
    ['a comment that touches its value', 'a: "x"# c\nb: [y]#d', 'a: x\nb: [y]'],
    ['brackets in text nearby', 'a: |\n  [ "\nb: x\n  \'y [\nc: [\nz]', 'a: "[ \\"\\n"\nb: x \'y [\nc: [z]'],
  ]) {
    it(`accepts ${what}`, () => expect(flat(loose)).to.eql(flat(clean)))
  }

  it('keeps line numbers after loose brackets', () => {
    expect(loadYaml('a: [\nx\n]\nserver.port: 1').originOf('server.port')).to.equal('application.yml:4')
  })

  for (const [yaml, line, cause] of [
    ['a:\n\tb: 1', 2, 'A tab indents this line'],
    ['a:\n  b: 1\n\tc: 2', 3, 'A tab indents this line'],
    ['a:\n  b: 1\n  b: 2', 3, '"b" is a duplicate of the one on line 2'],
    ['a: 1\nb: [x,\nc: 2', 2, 'The [ that opens here is never closed'],
    ['a: "x\n---\nb: "y"', 1, 'The " that opens here is never closed'],
    ['a: "x\nb: "hunter2"', 2, 'Is the " on line 1 closed?'],
    ['a: [\nx]\nb:\n    c: 1\n  d: 2', 5, 'bad indentation'],
    ['a:\u00a0\n  b: 1', 1, 'no-break space'],
    ['a:\n  b:\u00a01\n  c: 2', 2, 'no-break space'],
    ['a:\n  - x: 1\n  -\u00a0y: 2', 3, 'no-break space'],
    ['text: |\n  note:\u00a0harmless\na: 1\n b: 2', 4, 'indentation'],
    ['a: 1\nb: *hunter2', 2, 'no anchor has its name'],
    ['a: &x [*x]', 1, 'no anchor has its name'],
    ['a: !hunter2 x', 1, 'YAML tag'],
    ['a: !hunter2!x x', 1, 'undeclared tag handle'],
    ['a:\n  <<: 1', 2, 'merge key'],
    ['```yaml\na: 1\n```', 1, 'Markdown code fence'],
    ['server.port=1', 1, 'holds no keys'],
  ]) {
    it(`names the line and cause of ${JSON.stringify(yaml)}`, () => {
      const configuration = loadYaml(yaml)
      expectError(configuration, `application.yml:${line} `, cause)
      expect(JSON.stringify(configuration.problems)).not.to.include('hunter2')
    })
  }

  it('treats __proto__ as any other key', () => {
    const configuration = loadYaml(
      '__proto__: { polluted: x }\nconstructor.prototype.polluted: y\nrs-server.jwt.claim-values: { __proto__: z }',
    )
    expect(valueOf(configuration, '__proto__.polluted')).to.equal('x')
    expect([...configuration.settings.jwt.claimValues]).to.eql([['__proto__', 'z']])
    expect({}.polluted).to.equal(undefined)
  })

  describe('generated', () => {
    const key = fc.stringMatching(/^k[a-z-]{0,4}$/)
    const text = fc.string({ unit: fc.constantFrom(...'ab \'"#:,[]{}@&*!|>-\\\n'), maxLength: 8 })
    const { map } = fc.letrec((tie) => ({
      map: fc.dictionary(key, tie('node'), { minKeys: 1, maxKeys: 3, noNullPrototype: true }),
      node: fc.oneof({ maxDepth: 3 }, text, fc.array(tie('node'), { minLength: 1, maxLength: 3 }), tie('map')),
    }))
    const flatten = (node, path) =>
      typeof node === 'string'
        ? [[path, node]]
        : Object.entries(node).flatMap(([name, child]) =>
            flatten(child, Array.isArray(node) ? `${path}[${name}]` : `${path}.${name}`),
          )

    it('gives the same keys for any layout, beside brackets with any indentation', () => {
      const layout = fc.record({ flowLevel: fc.integer({ min: -1, max: 3 }), lineWidth: fc.constantFrom(4, 80) })
      const check = (tidy, options, loose, indent) => {
        const bracketed = JSON.stringify(loose, null, 1).replace(/\n */g, `\n${' '.repeat(indent)}`)
        const block = (name) =>
          dump({ [name]: tidy }, { ...options, flowLevel: options.flowLevel || 1 }).replace(/^\.\.\.\n/m, '')
        const entries = [...flatten(tidy, 'a'), ...flatten(loose, 'b.c'), ...flatten(tidy, 'd')]
        expect(flat(`${block('a')}b:\n  c: ${bracketed}\n${block('d')}`)).to.eql([Object.fromEntries(entries)])
      }
      fc.assert(fc.property(map, layout, map, fc.nat(4), check), SEEDED)
    })

    it('ends any text with entries or a FileError', () => {
      const pieces = [
        'a',
        ': ',
        '- ',
        '\n',
        ' ',
        '\t',
        '"',
        "'",
        '[',
        ']',
        '{',
        '}',
        '#',
        '&x ',
        '*x',
        '<<',
        '---',
        '|',
        '!',
        '? ',
        '@v@',
        '\\',
        ',',
      ]
      const check = (soup) => {
        try {
          expect(parseYaml(soup)).to.be.an('array')
        } catch (error) {
          expect(error).to.be.instanceOf(FileError)
          expect(error.line).to.be.within(1, soup.split('\n').length)
        }
      }
      fc.assert(fc.property(fc.string({ unit: fc.constantFrom(...pieces), maxLength: 14 }), check), {
        ...SEEDED,
        numRuns: 3000,
      })
    })
  })
})

import { JWT } from '../../../support/project.js'
import { NO_START, differs } from '../requests/shorthand.js'
import {
  AUDIENCES,
  CLAIM,
  HEADER_SIZE,
  INFER,
  ISSUER,
  NAME,
  PREFIX,
  PRINCIPAL,
  TIMEOUT,
  lines,
  properties,
  yml,
} from './shorthand.js'

const audiences = (...items) => yml(`${AUDIENCES}:`, ...items.map((item) => `  - ${item}`))
const typed = (timeout, size, infer, port) =>
  yml(`${TIMEOUT}: ${timeout}`, `${HEADER_SIZE}: ${size}`, `${INFER}: ${infer}`, `server.port: ${port}`)
const invalid = (key, value) => ({ ...yml(`${key}: ${value}`), refusal: new RegExp(key) })
const saved = (name, content) => ({ files: { [name]: content } })
const binds = (key, value) => ({ values: { [key]: value } })

export default {
  'relaxed names': yml(
    'Spring.Security.OAuth2:',
    '  resource-server.jwt:',
    '    issuerUri: https://a.example',
    '    jwk_set_uri: https://a.example/keys',
    '    AUTHORITY-PREFIX: P_',
  ),
  'two spellings in one file': yml(
    `${JWT}:`,
    '  authorityPrefix: first',
    '  authority-prefix: second',
    '  principal-claim-name: first',
    '  principalClaimName: second',
  ),
  'dotted and nested for one key': yml('spring:', '  application:', '    name: nested', `${NAME}: dotted`),
  'a comma list': yml(`${AUDIENCES}: " a , b,,c "`),
  'commas inside list items': audiences('a,b', '" c "'),
  'a list and a comma list in one file': properties(`${AUDIENCES}=a,b`, `${AUDIENCES}[0]=c`),
  'a later document replaces a list': yml(`${AUDIENCES}: [a, b, c]`, '---', `${AUDIENCES}: [x]`),
  'null and empty': yml(`${AUDIENCES}: [a]`, `${PREFIX}: P_`, '---', `${AUDIENCES}: []`, `${PREFIX}:`),
  'YAML 1.1 booleans': audiences('yes', 'No', 'ON', 'off', 'True', 'y', 'n', '"yes"'),
  'YAML 1.1 integers': audiences(
    '010',
    '08',
    '0x1F',
    '0b11',
    '1_000',
    '1:30',
    '+1',
    '0o17',
    '123456789012345678901234567890',
  ),
  'YAML 1.1 floats': audiences('1.0', '1.10', '1e3', '1.5e+10', '.5', '.inf', '12345678.9', '0.0001', '1.2.3'),
  'YAML dates and tags': audiences('2024-01-31', '2024-01-31T10:00:00Z', '!!str 010', 'a:b', 'a #comment', 'a#b'),
  'YAML strings over several lines': yml(
    `${NAME}: >-`,
    '  a',
    '  b',
    `${PREFIX}: |`,
    '  c',
    `${PRINCIPAL}: "d\\t\\u00e9`,
    '  e"',
    `${CLAIM}: 'it''s'`,
  ),
  'anchors and merge keys': yml(
    'base: &base { authority-prefix: base, principal-claim-name: base }',
    'list: &list [a, b]',
    `${JWT}:`,
    '  <<: *base',
    '  authority-prefix: own',
    '  audiences: *list',
  ),
  'loosely indented brackets and quotes': yml(
    `${JWT}:`,
    '  audiences: [',
    '  a,',
    '  b',
    '  ]',
    '  authority-prefix: "a',
    '  b"',
  ),
  'bracketed expressions': yml(`${JWT}.authorities-claim-expressions:`, '  - "[a][b]"', `  - "['c'][0]"`),
  'YAML with BOM and CRLF': saved('application.yml', `\ufeff${NAME}: café\r\n${PREFIX}: b\r\n`),
  'YAML in UTF-16': saved('application.yml', Buffer.from(`\ufeff${NAME}: café\n`, 'utf16le')),
  'YAML with a duplicate key': { ...yml(`${NAME}: a`, `${NAME}: b`), refusal: /application\.yml:2/ },
  'YAML with a tab': { ...yml('spring:', '\tapplication.name: a'), refusal: /application\.yml:2/ },
  'YAML of comments and empty documents': yml('# nothing', '---', '---', `${NAME}: a`, '...'),
  'YAML that is not a map': {
    ...yml(`${NAME}=a`),
    refusal: /application\.yml/,
    ...differs('YAML document that is not a map', { values: {} }, NO_START),
  },
  'a variable that mixes both spellings': {
    env: { RS_SERVER_JWT_ALGORITHMSFROMJWKSET: 'true' },
    ...differs('Variable that mixes both spellings', { values: {} }, binds(INFER, true)),
  },
  'an unfiltered Maven token': {
    ...yml(`${NAME}: @project.name@`),
    ...differs('Unfiltered `@maven.token@`', NO_START, binds(NAME, '@project.name@')),
  },
  'properties as XML': {
    ...saved(
      'application.xml',
      lines(
        '<?xml version="1.0"?>',
        '<!DOCTYPE properties SYSTEM "http://java.sun.com/dtd/properties.dtd">',
        `<properties><entry key="${NAME}">a</entry></properties>`,
      ),
    ),
    refusal: /XML/,
    ...differs('`application.xml`', binds(NAME, 'a'), NO_START),
  },
  'properties separators': properties(
    `${NAME} = a `,
    `  ${PREFIX}:b`,
    `${PRINCIPAL} c=d`,
    `# ${CLAIM}=e`,
    `! ${CLAIM}=f`,
  ),
  'properties escapes': properties(
    `${NAME}=caf\\u00e9\\t\\:\\\\\\q`,
    `${AUDIENCES}=a,\\`,
    '    b',
    `${PREFIX}="quoted" # kept`,
  ),
  'properties with a repeated key and []': properties(`${NAME}=a`, `${NAME}=b`, `${AUDIENCES}[]=x, y`),
  'properties with a separator beside a comment': properties(
    `${NAME}=a`,
    '# note',
    '#---',
    'spring.config.activate.on-profile=x',
    `${PREFIX}=b`,
  ),
  'properties in Latin-1': saved('application.properties', Buffer.from(lines(`${NAME}=café`), 'latin1')),
  'properties in UTF-8': {
    ...properties(`${NAME}=café`),
    ...differs('`.properties` saved as UTF-8', binds(NAME, 'cafÃ©'), binds(NAME, 'café')),
  },
  'placeholders with defaults': {
    ...yml(
      `${ISSUER}: \${URL:https://a.example:8443/x}`,
      `${NAME}: \${A:\${B:\${C:none}}}`,
      `${PREFIX}: \${EMPTY:unused}`,
      `${PRINCIPAL}: a\${MISSING:}b`,
    ),
    env: { B: 'b', EMPTY: '' },
  },
  'placeholders for other keys': {
    ...yml(
      'app: { host: a.example, realmName: r, url: "https://${app.host}", which: host, list: [x, y] }',
      `${ISSUER}: \${app.url}/\${app.realm-name}`,
      `${NAME}: \${app.\${app.which}}`,
      `${PREFIX}: \${app.list[1]}`,
    ),
    env: { APP_HOST: 'b.example' },
  },
  'placeholders are relaxed in one direction': {
    ...yml(
      'app: { kebab-case: k }',
      'lower.key: l',
      `${NAME}: \${app.kebabCase:none}`,
      `${PREFIX}: \${LOWER_KEY:none}`,
      `${PRINCIPAL}: \${my.someKey:none}`,
    ),
    env: { MY_SOMEKEY: 'variable' },
  },
  'placeholders in lists, variables and flags': {
    ...yml(`${AUDIENCES}: \${LIST}`, 'server.port: ${PORT:9000}'),
    env: { LIST: 'a,${B}', B: 'b', SPRING_APPLICATION_NAME: '${B}' },
    args: [`--${PREFIX}=\${B}`],
  },
  'escaped and unclosed placeholders': {
    ...yml(`${NAME}: '\\\${A}'`, `${PREFIX}: '\${A'`, `${PRINCIPAL}: '$A \${X:{a}}'`),
    env: { A: 'a' },
  },
  'a circular placeholder': { ...yml('a: ${b}', 'b: ${a}', `${NAME}: \${a}`), refusal: /circular/i },
  'an unresolved placeholder in a key of the application': yml('app.secret: ${MISSING}', `${NAME}: a`),
  'an unresolved placeholder in audiences': {
    ...yml(`${AUDIENCES}: \${MISSING}`),
    refusal: /MISSING/,
    ...differs('Unresolved placeholder in a key that is read', binds(AUDIENCES, ['${MISSING}']), NO_START),
  },
  'a random value with one outcome': yml('server.port: ${random.int[9000,9001]}'),
  'typed values with units': typed('45s', '16KB', 'on', '"9000"'),
  'typed values without units': typed('1500', '20000', '"1"', '0x1F90'),
  'typed values in other spellings': typed('PT1M30.5S', '1MB', '"No"', '" 9000 "'),
  'typed values in upper case and with a space': typed('2M', '16 KB', '"TRUE"', '"+9000"'),
  'a fractional duration': invalid(TIMEOUT, '1.5s'),
  'a compound duration': invalid(TIMEOUT, '1h30m'),
  'a size in lower case': invalid(HEADER_SIZE, '16kb'),
  'a boolean that is none': invalid(INFER, 'maybe'),
  'a port that is no number': invalid('server.port', 'http'),
}

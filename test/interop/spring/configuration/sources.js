import { AUDIENCES, CLAIM, ENV, ISSUER, NAME, PREFIX, PRINCIPAL, ladder, lines, properties, yml } from './shorthand.js'

const RESOURCES = 'src/main/resources'
const importing = (location, files, more) => ({
  files: {
    'application.yml': lines(`spring.config.import: ${location}`, `${NAME}: importer`, `${PREFIX}: importer`),
    ...files,
  },
  ...more,
})
const named = (name) => `${NAME}: ${name}\n`

export default {
  'nothing at all': {},
  'flag, JSON, variable, file': {
    ...yml(`${NAME}: file`, `${PREFIX}: file`, `${PRINCIPAL}: file`, `${CLAIM}: file`),
    env: {
      SPRING_APPLICATION_NAME: 'variable',
      [`${ENV}_AUTHORITYPREFIX`]: 'variable',
      [`${ENV}_PRINCIPALCLAIMNAME`]: 'variable',
      SPRING_APPLICATION_JSON: JSON.stringify({ spring: { application: { name: 'json' } }, [PREFIX]: 'json' }),
    },
    args: [`--${NAME}=flag`],
  },
  'repeated, empty and relaxed flags': {
    args: [
      `--${AUDIENCES}=a`,
      `--${AUDIENCES}=b`,
      `--${PREFIX}=`,
      `--${NAME}=a=b`,
      '--spring.security.oauth2.resourceServer.jwt.principalClaimName=x',
    ],
  },
  'indexed flags': { ...yml(`${AUDIENCES}: [a, b, c]`), args: [`--${AUDIENCES}[0]=x`, `--${AUDIENCES}[1]=y`] },
  'variables with words joined': {
    env: { [`${ENV}_ISSUERURI`]: 'https://a.example', [`${ENV}_JWSALGORITHMS`]: 'RS256, ES256', SERVER_PORT: '9000' },
  },
  'variables with words apart': {
    env: { [`${ENV}_ISSUER_URI`]: 'https://a.example', [`${ENV}_JWK_SET_URI`]: 'https://a.example/keys' },
  },
  'variables in both spellings': {
    env: { [`${ENV}_ISSUER_URI`]: 'https://apart.example', [`${ENV}_ISSUERURI`]: 'https://joined.example' },
  },
  'variables in lower case and with dots': { env: { spring_application_name: 'lower', [PREFIX]: 'dotted' } },
  'variable with RESOURCE_SERVER': {
    env: { SPRING_SECURITY_OAUTH2_RESOURCE_SERVER_JWT_ISSUER_URI: 'https://a.example' },
  },
  'indexed variables': {
    ...yml(`${AUDIENCES}: [a, b, c]`),
    env: { [`${ENV}_AUDIENCES_0`]: 'x', [`${ENV}_AUDIENCES_1_`]: 'y' },
  },
  'indexed variables with a gap': {
    env: { [`${ENV}_AUDIENCES_0`]: 'x', [`${ENV}_AUDIENCES_2`]: 'z' },
    refusal: /audiences/,
  },
  'an empty variable clears a list': {
    ...yml(`${AUDIENCES}: [a]`, `${PREFIX}: P_`),
    env: { [`${ENV}_AUDIENCES`]: '', [`${ENV}_AUTHORITYPREFIX`]: '' },
  },
  'variables for a list of objects': {
    ...yml('rs-server.rules: [{ path: /a, access: denyAll }, { path: /b, access: denyAll }]'),
    env: { RSSERVER_RULES_0_PATH: '/x', RSSERVER_RULES_0_ACCESS: 'permitAll', RSSERVER_RULES_0_METHODS: 'GET,PUT' },
  },
  'JSON with lists, numbers and nulls': {
    ...yml(`${NAME}: file`),
    env: { SPRING_APPLICATION_JSON: JSON.stringify({ [NAME]: null, [AUDIENCES]: ['a', 1], server: { port: 9000 } }) },
  },
  'JSON as a flag': { args: [`--spring.application.json={"${NAME}":"json"}`] },
  'broken JSON': { env: { SPRING_APPLICATION_JSON: '{"a":' }, refusal: /SPRING_APPLICATION_JSON/ },
  extensions: { files: ladder('application.properties', 'application.yml', 'application.yaml') },
  locations: {
    files: ladder(
      'config/b/application.yml',
      'config/a/application.yml',
      'config/application.yml',
      'application.yml',
      `${RESOURCES}/config/application.yml`,
      `${RESOURCES}/application.properties`,
    ),
  },
  'config.name': { files: ladder('b.yml', 'a.yml', 'application.yml'), args: ['--spring.config.name=a,b'] },
  'config.name inside a file': {
    files: { 'application.yml': 'spring.config.name: other\n', 'other.yml': named('other') },
  },
  'config.location replaces': {
    files: ladder('conf/application.yml', 'one.properties', 'application.yml'),
    env: { SPRING_CONFIG_LOCATION: 'file:one.properties,file:conf/' },
  },
  'config.location on the class path': {
    files: ladder(`${RESOURCES}/a/b.yml`),
    args: ['--spring.config.location=classpath:/a/b.yml'],
  },
  'config.location with a wildcard': {
    files: ladder('conf/2/application.yml', 'conf/1/application.yml'),
    args: ['--spring.config.location=file:conf/*/'],
  },
  'config.location, missing': { args: ['--spring.config.location=file:missing.yml'], refusal: /missing\.yml/ },
  'config.location, missing folder': { args: ['--spring.config.location=file:missing/'], refusal: /missing/ },
  'config.location, folder without its slash': {
    files: ladder('conf/application.yml'),
    args: ['--spring.config.location=file:conf'],
    refusal: /conf/,
  },
  'config.location, missing but ignored': {
    args: ['--spring.config.location=file:missing.yml', '--spring.config.on-not-found=ignore', `--${NAME}=flag`],
  },
  'config.additional-location': {
    files: ladder('extra/application.yml', 'config/application.yml'),
    args: ['--spring.config.additional-location=file:extra/,optional:file:missing/'],
  },
  'import beats its importer': importing('file:a.yml', { 'a.yml': named('a') }),
  'later imports win': importing('[a.yml, "optional:missing.yml", b.properties]', ladder('b.properties', 'a.yml')),
  'import, missing': importing('file:missing.yml', {}, { refusal: /missing\.yml/ }),
  'imports in a circle': importing('a.yml', {
    'a.yml': `spring.config.import: b.yml\n${named('a')}`,
    'b.yml': `spring.config.import: a.yml\n${named('b')}`,
  }),
  'import, relative to the importer': {
    files: {
      'config/application.yml': 'spring.config.import: a.yml, file:b.yml',
      'config/a.yml': named('beside'),
      'a.yml': named('root'),
      'config/b.yml': `${PREFIX}: beside`,
      'b.yml': `${PREFIX}: root`,
    },
  },
  'import of .env with a hint': {
    files: {
      'application.yml': lines('spring.config.import: optional:file:.env[.properties]', `${ISSUER}: \${ISSUER_URL}`),
      '.env': lines('ISSUER_URL=https://a.example', 'SERVER_PORT=9000'),
    },
  },
  'import with a long hint': importing('"file:extra[extension=.yaml]"', { extra: named('extra') }),
  'import without an extension': importing('file:extra', { extra: named('extra') }, { refusal: /extra/ }),
  'import with a placeholder': importing(
    'file:${WHERE}/a.yml',
    { 'conf/a.yml': named('a') },
    { env: { WHERE: 'conf' } },
  ),
  'import from the class path': importing('classpath:a.yml', { [`${RESOURCES}/a.yml`]: named('a') }),
  'import from a variable': importing('env:EXTRA', {}, { env: { EXTRA: `${NAME}=extra` } }),
  'import by a flag': { files: ladder('a.yml', 'application.yml'), args: ['--spring.config.import=file:a.yml'] },
  configtree: importing('configtree:tree/', {
    'tree/spring/application/name': 'one line\n',
    [`tree/${PRINCIPAL}`]: 'two\nlines\n',
    [`tree/..data/${PREFIX}`]: 'hidden',
  }),
  'configtree with a wildcard': importing('configtree:trees/*/', {
    [`trees/a/${NAME}`]: 'a',
    [`trees/b/${NAME}`]: 'b',
    [`trees/a/${CLAIM}`]: 'a',
  }),
  'configserver, mandatory': importing('configserver:http://127.0.0.1:1', {}, { refusal: /configserver/ }),
  'configserver, optional': importing('optional:configserver:http://127.0.0.1:1'),
  'maps merge by key': {
    files: {
      ...yml('rs-server.jwt.claim-values: { token_use: id, Ver: "2", "[https://x.example/a]": b }').files,
      ...properties('rs-server.jwt.claim-values.token_use=access').files,
    },
  },
}

import { AUDIENCES, CLAIM, NAME, PREFIX, PRINCIPAL, ladder, lines, properties, yml } from './shorthand.js'

const active = (profiles) => ({ args: [`--spring.profiles.active=${profiles}`] })
const on = (expression, line) => ['---', `spring.config.activate.on-profile: ${expression}`, line]
const expressions = yml(
  `${NAME}: base`,
  ...on('"a & b"', `${NAME}: both`),
  ...on('"!a"', `${PREFIX}: not-a`),
  ...on('"(a | c) & !b"', `${PRINCIPAL}: grouped`),
  ...on('[b, c]', `${CLAIM}: listed`),
  ...on('default', `${AUDIENCES}: default`),
)
const withFile = (text, files) => ({ files: { 'application.yml': text, ...files } })

export default {
  'later profiles win': {
    files: ladder('application-b.yml', 'application-a.properties', 'application.properties'),
    ...active('a,b'),
  },
  'profile files beat plain files of their group': {
    files: ladder(
      'config/application-a.yml',
      'application-a.yml',
      'config/application.yml',
      'application.yml',
      'src/main/resources/application-a.yml',
    ),
    env: { SPRING_PROFILES_ACTIVE: 'a' },
  },
  'profile order across folders': { files: ladder('application-b.yml', 'config/application-a.yml'), ...active('a, b') },
  'active in the file': withFile('spring.profiles.active: a', ladder('application-a.yml')),
  'active overridden': {
    ...withFile('spring.profiles.active: a', ladder('application-b.yml', 'application-a.yml')),
    ...active('b'),
  },
  'active from a placeholder': withFile('spring.profiles.active: ${STAGE:a}', ladder('application-a.yml')),
  'active in an import': withFile('spring.config.import: more.yml', {
    'more.yml': 'spring.profiles.active: a',
    ...ladder('application-a.yml'),
  }),
  'include accumulates': {
    ...withFile(
      'spring.profiles: { active: a, include: [b] }',
      ladder('application-a.yml', 'application-b.yml', 'application-c.yml'),
    ),
    env: { SPRING_PROFILES_INCLUDE: 'c' },
  },
  'nested groups': {
    ...withFile(
      'spring.profiles.group: { a: [b, c], b: "d,a" }',
      ladder('application-e.yml', 'application-c.yml', 'application-d.yml', 'application-b.yml', 'application-a.yml'),
    ),
    ...active('a,e'),
  },
  'the default profile': { files: ladder('application-default.yml', 'application.yml') },
  'a renamed default profile': withFile(
    'spring.profiles.default: local',
    ladder('application-local.yml', 'application-default.yml'),
  ),
  'no default profile once one is active': { files: ladder('application-default.yml'), ...active('a') },
  'profile variant of an explicit file': {
    files: ladder('my-a.yml', 'my.yml'),
    args: ['--spring.config.location=file:my.yml', '--spring.profiles.active=a'],
  },
  'profile variant of an import': {
    ...withFile('spring.config.import: more.yml', ladder('more-a.yml', 'more.yml')),
    ...active('a'),
  },
  'locations joined by a comma': {
    files: ladder('y/application.yml', 'x/application-a.yml'),
    args: ['--spring.config.location=file:x/,file:y/', '--spring.profiles.active=a'],
  },
  'locations joined by a semicolon': {
    files: ladder('x/application-a.yml', 'y/application.yml'),
    args: ['--spring.config.location=file:x/;file:y/', '--spring.profiles.active=a'],
  },
  'on-profile with none': expressions,
  'on-profile with a': { ...expressions, ...active('a') },
  'on-profile with a and b': { ...expressions, ...active('a,b') },
  'on-profile, malformed': { ...yml(`${NAME}: a`, ...on('"a & b | c"', `${NAME}: b`)), refusal: /a & b \| c/ },
  'on-profile in properties': {
    ...properties(
      `${NAME}=base`,
      '#---',
      'spring.config.activate.on-profile=a',
      `${NAME}=a`,
      '!---',
      'spring.config.activate.on-profile=b',
      `${NAME}=b`,
    ),
    ...active('a'),
  },
  'import in an inactive document': yml(`${NAME}: base`, ...on('a', 'spring.config.import: missing.yml')),
  'on-cloud-platform, outside': yml(
    `${NAME}: base`,
    '---',
    'spring.config.activate.on-cloud-platform: kubernetes',
    `${NAME}: cloud`,
  ),
  'on-cloud-platform, inside': {
    ...yml(`${NAME}: base`, '---', 'spring.config.activate.on-cloud-platform: kubernetes', `${NAME}: cloud`),
    env: { KUBERNETES_SERVICE_HOST: '127.0.0.1', KUBERNETES_SERVICE_PORT: '1' },
  },
  'legacy spring.profiles': { ...yml(`${NAME}: a`, '---', 'spring.profiles: a'), refusal: /on-profile/ },
  'active in a profile file': {
    files: { 'application-a.yml': lines('spring.profiles.active: b') },
    ...active('a'),
    refusal: /spring\.profiles\.active/,
  },
  'include in an on-profile document': {
    ...yml(`${NAME}: a`, ...on('a', 'spring.profiles.include: b')),
    ...active('a'),
    refusal: /spring\.profiles\.include/,
  },
  'an invalid profile name': { ...active('a b'), refusal: /a b/ },
}

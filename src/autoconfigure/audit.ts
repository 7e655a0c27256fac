import { isRequirement, permitAll } from '../access/authorization-manager.js'
import { findUnreachable } from '../access/request-matcher.js'
import type { SignatureDecoder } from '../jwt/decoder.js'
import { checkOf } from '../jwt/validators/validator.js'
import { isNear, nearest } from '../support/nearest.js'
import type { ChainDefinition, Rule } from '../web/chain-definition.js'
import type { BeanFile } from './beans/bean-files.js'
import type { BeanName } from './beans/bean.js'
import type { Container } from './beans/container.js'
import { BEAN_NAMES, isBeanName } from './beans/shapes.js'
import { RULES } from './defaults/chain.js'
import { JWT, KEY_SOURCE_KEYS, OPAQUE_TOKEN, SECRET_KEYS } from './defaults/key-sources.js'
import type { Findings } from './findings.js'

export interface Assembled {
  readonly findings: Findings
  readonly container: Container
  readonly files: ReadonlyMap<string, BeanFile>
  readonly chains: readonly ChainDefinition[]
  /** Each decoder, with the user's bean that built it, if one did. */
  readonly decoders: ReadonlyMap<SignatureDecoder, BeanFile | undefined>
  readonly isReadByBean: (key: string) => boolean
}

const CHAIN = 'security-web-filter-chain'
const under = (prefix: string, names: string): string[] => names.split(' ').map((name) => `${prefix}.${name}`)

/** The settings that only a default bean reads. */
const SETTINGS_OF = new Map<BeanName, readonly string[]>([
  [
    'jwt-decoder',
    [
      ...KEY_SOURCE_KEYS,
      ...under(JWT, 'jws-algorithms audiences'),
      ...under('rs-server.jwt', 'clock-skew algorithms-from-jwk-set required-claims claim-values'),
    ],
  ],
  ['jwt-authentication-converter', under(JWT, 'principal-claim-name')],
  [
    'jwt-granted-authorities-converter',
    under(JWT, 'authority-prefix authorities-claim-name authorities-claim-delimiter authorities-claim-expressions'),
  ],
  ['opaque-token-introspector', under(OPAQUE_TOKEN, 'introspection-uri')],
])
const REPLACED_BY_JWK_SET_URI = [...under(JWT, 'jwk-set-uri public-key-location'), ...SECRET_KEYS]

/** Reports what is configured or written but would silently do nothing. */
export function audit(assembled: Assembled): void {
  reportIneffectiveSettings(assembled)
  reportUnusedBeans(assembled)
  reportChains(assembled)
  reportWeakDecoders(assembled)
}

function reportIneffectiveSettings({ findings, container, files, chains, isReadByBean }: Assembled): void {
  const chainFile = files.get(CHAIN)?.shown
  if (chainFile !== undefined && findings.isSet(RULES)) {
    findings.error(RULES, `${RULES} has no effect, because ${chainFile} replaces the chain. Keep one of the two.`)
  }
  if (chains.every(({ resourceServer }) => !resourceServer)) {
    const message =
      'No chain reads tokens, so every caller is anonymous and no jwt setting has any effect. Call oauth2ResourceServer().'
    return findings.warn(CHAIN, message, chainFile)
  }
  const keepsChecks = chains.some(({ resourceServer: { jwt } = {} }) => jwt?.jwkSetUri !== undefined && !jwt.decoder)
  for (const [name, keys] of SETTINGS_OF) {
    if (container.wasAskedFor(name) && !container.isOverridden(name)) continue
    const override =
      files.get(name) ??
      (name === 'jwt-granted-authorities-converter' ? files.get('jwt-authentication-converter') : undefined)
    const culprit = override?.shown ?? chainFile
    const cause = culprit === undefined ? 'no JWT is ever decoded' : `${culprit} overrides the default ${name}`
    for (const key of name === 'jwt-decoder' && keepsChecks ? REPLACED_BY_JWK_SET_URI : keys) {
      if (!findings.isSet(key) || isReadByBean(key)) continue
      findings.warn(key, `${key} has no effect, because ${cause}. Remove it, or apply it there.`)
    }
  }
}

function reportUnusedBeans({ findings, container, files }: Assembled): void {
  for (const { name, shown } of files.values()) {
    if (!isBeanName(name) || container.wasAskedFor(name)) continue
    const message = `The bean ${name} has no effect: another override takes its place. Ask for it there with bean('${name}'), or remove it.`
    findings.warn(name, message, shown)
  }
}

/** A file that nothing asks for may be a misspelt override, and must never be skipped. */
export function reportStrayBeans({
  findings,
  container,
  files,
}: Pick<Assembled, 'findings' | 'container' | 'files'>): void {
  for (const { name, shown } of files.values()) {
    if (isBeanName(name) || container.wasAskedFor(name)) continue
    const meant = nearest(name.toLowerCase(), BEAN_NAMES)
    const others = isNear(name.toLowerCase(), meant) ? '' : ` The known beans are ${BEAN_NAMES.join(', ')}.`
    const message = `"${name}" is not a known bean, and no bean asks for it. Did you mean "${meant}"?${others} A helper's name starts with _.`
    findings.error(name, message, shown)
  }
}

function reportChains({ findings, files, chains }: Assembled): void {
  const warn = (message: string, { key }: Pick<Rule, 'key'> = {}): void =>
    key === undefined ? findings.warn(CHAIN, message, files.get(CHAIN)?.shown) : findings.warn(key, message)

  for (const [chain, earlier] of findUnreachable(chains)) {
    warn(
      `The chain for ${chain.matcher.description} can never be reached: the one for ${earlier.matcher.description} comes first. Move it up.`,
    )
  }
  for (const { rules, resourceServer } of chains) {
    if (resourceServer?.jwt?.decoder && resourceServer.jwt.jwkSetUri !== undefined) {
      warn('jwkSetUri() has no effect, because decoder() replaces the decoder. Remove one of them.')
    }
    for (const [rule, earlier] of findUnreachable(rules)) {
      warn(`The rule ${rule.description} can never be reached: ${earlier.description} comes first. Move it up.`, rule)
    }
    for (const rule of rules.filter(({ key, matcher }) => key === undefined && /\/:\w/.test(matcher.description))) {
      warn(`The rule ${rule.description} takes ":" as text. For a variable, write {name}.`)
    }
    for (const rule of rules.filter(admitsAnonymousByAccident)) {
      warn(
        `The rule ${rule.description} also grants requests that have no token. Put "isAuthenticated() and" before it.`,
        rule,
      )
    }
  }
}

function admitsAnonymousByAccident({ manager }: Rule): boolean {
  if (manager === permitAll || !isRequirement(manager) || manager.authorities.length === 0) return false
  return manager(undefined, { variables: {} }) && !/permitAll|isAnonymous/.test(manager.description)
}

function reportWeakDecoders({ findings, decoders }: Assembled): void {
  for (const [{ validators, keys }, file] of decoders) {
    if (!file) continue
    const { name, shown } = file
    const checked = validators.map((validator) => checkOf(validator)?.name)
    const warn = (gap: string, fix: string): void =>
      findings.warn(
        name,
        `The decoder for ${keys.description} has no built-in check of ${gap}. Add ${fix} to .validator().`,
        shown,
      )
    if (!checked.includes('exp')) warn('expiry', 'JwtValidators.timestamps()')
    if (!checked.includes('iss') && keys.store) warn('the issuer', 'JwtValidators.createDefaultWithIssuer(issuer)')
  }
}

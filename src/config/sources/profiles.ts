import { quote } from '../../support/masking.js'
import type { ProblemList } from '../problem-list.js'
import { childKey } from '../properties/property-name.js'
import { holdsList, originOf, type PropertyResolver, type Resolved } from '../properties/property-resolver.js'
import type { PropertySource } from '../properties/property-source.js'
import { boolean } from '../schema/formats.js'

export interface Profiles {
  readonly active: readonly string[]
  /** The active profiles, or the default ones when none is active. */
  readonly accepted: readonly string[]
}

const [ACTIVE, INCLUDE, DEFAULT, GROUP] = [
  'spring.profiles.active',
  'spring.profiles.include',
  'spring.profiles.default',
  'spring.profiles.group',
]
const VALID_NAME = /^[\p{L}\p{Nd}](?:[\p{L}\p{Nd}_.+@-]*[\p{L}\p{Nd}])?$/u

export function resolveProfiles(resolver: PropertyResolver, problems: ProblemList): Profiles {
  const validate = boolean.parse(resolver.text('spring.profiles.validate', problems)?.text ?? '') ?? true

  function namesIn(key: string, branches = resolver.branches(key)): string[] {
    const items = resolver.list(key, problems, branches).filter(({ text }) => text !== '')
    return items.filter((item) => !validate || checkName(key, item, problems)).map(({ text }) => text)
  }

  function withGroups(names: readonly string[]): string[] {
    const expanded = new Set<string>()
    const pending = names.toReversed()
    for (let name = pending.pop(); name !== undefined; name = pending.pop()) {
      if (expanded.has(name)) continue
      expanded.add(name)
      const spellings = [`${GROUP}.${name}`, `${GROUP}[${name}]`].flatMap((key) => resolver.branches(key))
      for (const member of namesIn(childKey(GROUP, name), spellings).reverse()) pending.push(member)
    }
    return [...expanded]
  }

  const included = resolver.branches(INCLUDE).flatMap((branch) => namesIn(INCLUDE, [branch]))
  const active = withGroups([...included, ...namesIn(ACTIVE)])
  if (active.length > 0) return { active, accepted: active }
  return { active, accepted: withGroups(resolver.branches(DEFAULT).some(holdsList) ? namesIn(DEFAULT) : ['default']) }
}

function checkName(key: string, { text, origin }: Resolved, problems: ProblemList): boolean {
  if (VALID_NAME.test(text)) return true
  const advice = /^@.*@$/.test(text)
    ? 'It is a token that Maven fills in: choose the profiles with --profile.'
    : 'Use letters, digits and -_.+@, with a letter or digit at each end.'
  problems.error(key, `${key} has the invalid profile name ${quote(text)}. ${advice}`, origin)
  return false
}

/** Refuses the keys that Spring refuses: the legacy one, and any that picks profiles where a profile is in force. */
export function checkProfileKeys(
  { root }: PropertySource,
  place: { readonly conditional: boolean; readonly profileSpecific: boolean },
  problems: ProblemList,
): void {
  const legacy = root.at('spring.profiles')
  if (holdsList(legacy)) {
    const message = 'spring.profiles is no longer supported. Replace it with spring.config.activate.on-profile.'
    problems.error('spring.profiles', message, legacy.properties[0]?.origin ?? originOf(legacy.at('[0]')))
  }
  if (!place.conditional && !place.profileSpecific) return
  for (const key of [ACTIVE, INCLUDE, DEFAULT, GROUP]) {
    const branch = root.at(key)
    if (!(key === GROUP ? branch.exists : holdsList(branch))) continue
    const severity = key === GROUP && place.profileSpecific ? 'warning' : 'error'
    const message =
      `${key} ${severity === 'error' ? 'is not allowed' : 'has no effect'} in a profile-specific file or document, ` +
      'which is read after the profiles are chosen. Move it to a document that always applies.'
    problems.add({ severity, key, message, origin: originOf(branch) })
  }
}

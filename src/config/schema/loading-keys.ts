import { Block, list, value } from './block.js'
import { boolean, exactText, oneOf, text } from './formats.js'

/** They choose the files, so only flags and the environment can set them. */
export const LOCATIONS = new Block('spring.config', {
  name: list(text, 'The base name of the files.', 'application'),
  location: list(exactText, 'Files and folders that replace the default locations. `--config` sets it.'),
  'additional-location': list(exactText, 'Files and folders that outrank the default locations.'),
  'on-not-found': value(oneOf('fail', 'ignore'), 'What a missing location does.', 'fail'),
})

export const PROFILES = new Block('spring', {
  'profiles.active': list(exactText, 'The active profiles. `--profile` sets it.'),
  'profiles.default': list(exactText, 'The profiles that apply when none is active.', 'default'),
  'profiles.validate': value(boolean, 'Refuses unusual profile names.', 'true'),
  'main.cloud-platform': value(text, 'The platform for `on-cloud-platform`. Unset: it is detected.'),
})

export const PROFILE_GROUP = new Block('spring.profiles.group.<name>', {
  '': list(exactText, 'The profiles that become active with the named one.'),
})

/** Each document has its own, and none overrides another's. */
export const PER_DOCUMENT = new Block('spring', {
  'config.import': list(exactText, 'Further locations, which outrank the document that imports them.'),
  'config.activate.on-profile': list(text, 'The document applies when one of these profile expressions holds.'),
  'config.activate.on-cloud-platform': value(text, 'The document applies on this platform, such as `kubernetes`.'),
  'profiles.include': list(exactText, 'Profiles that are active besides `spring.profiles.active`.'),
})

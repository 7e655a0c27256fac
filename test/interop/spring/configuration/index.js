import profiles from './profiles.js'
import sources from './sources.js'
import values from './values.js'

/** Sets of `files`, `env` and `args` by area. Where both sides refuse a set, an error of ours must match `refusal`. */
export default { sources, profiles, values }

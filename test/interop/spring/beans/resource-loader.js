import { readFile } from 'node:fs/promises'

export default () => (location) =>
  location.startsWith('hfds://') ? readFile(location.slice('hfds://'.length)) : undefined

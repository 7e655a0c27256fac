import { existsSync, readdirSync, statSync } from 'node:fs'
import { dirname, join, relative, resolve } from 'node:path'
import type { Configuration } from '../../config/load-configuration.js'
import { PROJECT_RESOURCES } from '../../config/resource-location.js'
import type { Findings } from '../findings.js'
import { BEAN_NAMES } from './shapes.js'

const ENDINGS = ['ts', 'js', 'mjs', 'cjs']

export const isFolder = (path: string): boolean => existsSync(path) && statSync(path).isDirectory()

/** Warns of an override that lies near the beans, or near a configuration file, where it is not looked for. */
export function reportMisplacedBeans(
  { cwd, properties }: Configuration,
  found: { readonly folder: string | undefined; readonly has: (name: string) => boolean },
  findings: Findings,
): void {
  const { folder } = found
  const beside = Object.values(properties).flatMap(({ origin }) => /^(.+):\d+$/.exec(origin)?.[1] ?? [])
  const below = folder === undefined ? [] : readdirSync(folder).filter((entry) => !/^[_.]/.test(entry))
  const places = new Set([
    ...[PROJECT_RESOURCES, ...beside.map((file) => dirname(file))].map((parent) => resolve(cwd, parent, 'beans')),
    ...below.map((entry) => join(folder ?? '', entry)),
  ])
  // Whoever names the folder has chosen among those that there are.
  const isChosen = (place: string): boolean => findings.isSet('rs-server.beans.location') && dirname(place) !== folder

  for (const place of [...places].filter((each) => isFolder(each) && !isChosen(each))) {
    for (const name of BEAN_NAMES.filter((each) => !found.has(each))) {
      const path = ENDINGS.map((ending) => join(place, `${name}.${ending}`)).find((file) => existsSync(file))
      if (path === undefined) continue
      const message = `This file overrides nothing: beans are read from ./beans in the working folder, and not from its subfolders. Move it, or set rs-server.beans.location.`
      findings.warn(name, message, relative(cwd, path))
    }
  }
}

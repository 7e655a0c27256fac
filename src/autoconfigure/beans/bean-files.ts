import { readdirSync } from 'node:fs'
import { join, relative } from 'node:path'
import type { Configuration } from '../../config/load-configuration.js'
import { resolveResource } from '../../config/resource-location.js'
import type { Findings } from '../findings.js'
import { isFolder, reportMisplacedBeans } from './misplaced-beans.js'
import { isBeanName } from './shapes.js'

export interface BeanFile {
  readonly name: string
  readonly path: string
  /** The path as messages show it. */
  readonly shown: string
}

const LOCATION = 'rs-server.beans.location'
const BEAN = /^(.+)\.(?:ts|js|mjs|cjs)$/
const HELPER = /^[_.]|\.d\.[cm]?ts$|\.(?:map|md)$/
const OTHER_CODE = /\.[cm]?[jt]sx?$/i

/** The bean modules of a project, by name. What looks like an override but would be skipped is reported. */
export function findBeanFiles(configuration: Configuration, findings: Findings): ReadonlyMap<string, BeanFile> {
  const { cwd, settings } = configuration
  const folder = resolveResource(settings.beansLocation, cwd).find(isFolder)
  if (folder === undefined && findings.isSet(LOCATION)) {
    findings.error(
      LOCATION,
      `${LOCATION} is "${settings.beansLocation}", which is not a folder. Create it, or correct the path.`,
    )
  }
  const files = folder === undefined ? new Map<string, BeanFile>() : readFolder(folder, cwd, findings)
  reportMisplacedBeans(configuration, { folder, has: (name) => files.has(name) }, findings)
  return files
}

function readFolder(folder: string, cwd: string, findings: Findings): Map<string, BeanFile> {
  const files = new Map<string, BeanFile>()
  const others: BeanFile[] = []
  for (const entry of readdirSync(folder).sort()) {
    if (HELPER.test(entry)) continue
    const path = join(folder, entry)
    const name = isFolder(path) ? undefined : BEAN.exec(entry)?.[1]
    const file = { name: name ?? entry.replace(/\..*/, ''), path, shown: relative(cwd, path) }
    const twin = files.get(file.name)
    if (name === undefined) others.push(file)
    else if (twin)
      findings.error(name, `The bean ${name} is also defined by ${twin.shown}. Remove one of them.`, file.shown)
    else files.set(name, file)
  }

  for (const { name, path, shown } of others.filter((other) => !files.has(other.name))) {
    const fix = `A bean is a file that ends in .ts, .js, .mjs or .cjs, such as ${name}.ts`
    if (isFolder(path)) {
      if (isBeanName(name)) findings.warn(name, `This folder holds helpers, and overrides nothing. ${fix}.`, shown)
    } else if (isBeanName(name) || OTHER_CODE.test(path)) {
      findings.error(name, `This file cannot be loaded. ${fix}; a helper's name starts with _.`, shown)
    }
  }
  return files
}

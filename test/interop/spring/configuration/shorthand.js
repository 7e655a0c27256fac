import { JWT } from '../../../support/project.js'

export const NAME = 'spring.application.name'
export const ISSUER = `${JWT}.issuer-uri`
export const AUDIENCES = `${JWT}.audiences`
export const PREFIX = `${JWT}.authority-prefix`
export const PRINCIPAL = `${JWT}.principal-claim-name`
export const CLAIM = `${JWT}.authorities-claim-name`
export const TIMEOUT = 'spring.lifecycle.timeout-per-shutdown-phase'
export const HEADER_SIZE = 'server.max-http-request-header-size'
export const INFER = 'rs-server.jwt.algorithms-from-jwk-set'
export const ENV = 'SPRING_SECURITY_OAUTH2_RESOURCESERVER_JWT'

export const lines = (...list) => `${list.join('\n')}\n`
export const yml = (...list) => ({ files: { 'application.yml': lines(...list) } })
export const properties = (...list) => ({ files: { 'application.properties': lines(...list) } })

const LADDER = [NAME, PREFIX, PRINCIPAL, CLAIM, `${JWT}.authorities-claim-delimiter`, AUDIENCES]

/**
 * Files that reveal their whole order at once. Listed from the expected strongest, the first sets one key to its own
 * name, the second two, and so on: a key's value shows which file beat all those after it.
 */
export const ladder = (...names) =>
  Object.fromEntries(
    names.map((name, index) => [name, lines(...LADDER.slice(0, index + 1).map((key) => `${key}: ${name}`))]),
  )

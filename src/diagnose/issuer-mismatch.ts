import { parseHttpUrl } from '../support/urls.js'

const ENTRA_V1 = /^https:\/\/sts\.windows\.net\/([^/]+)\/$/
const ENTRA_V2 = /^https:\/\/login\.microsoftonline\.com\/([^/]+)\/v2\.0$/

const withoutSlash = (issuer: string): string => issuer.replace(/\/$/, '')
const withoutScheme = (issuer: string): string => withoutSlash(issuer).replace(/^https?:\/\//, '')

/** Why the issuer's own name for itself differs from the configured one, when it is for a known reason. */
export function explainIssuerMismatch(configured: string, actual: string): string | undefined {
  if (withoutSlash(configured) === withoutSlash(actual)) {
    return `Only a trailing slash differs, and issuers are compared exactly. Set issuer-uri to "${actual}".`
  }
  return explainEntra(configured, actual) ?? explainScheme(configured, actual) ?? explainHost(configured, actual)
}

function explainEntra(configured: string, actual: string): string | undefined {
  if (actual.includes('{tenantid}')) {
    return (
      "This is Entra ID's multi-tenant endpoint: {tenantid} stands for every tenant there is, so it is never trusted. " +
      'Put your tenant id in issuer-uri, and list each further tenant under rs-server.issuers.'
    )
  }
  const isSameTenant = (ours: RegExp, theirs: RegExp): boolean =>
    ours.test(configured) && ours.exec(configured)?.[1] === theirs.exec(actual)?.[1]
  if (isSameTenant(ENTRA_V2, ENTRA_V1)) {
    return (
      "Entra ID issued a v1 token, and issuer-uri is for v2. Set requestedAccessTokenVersion to 2 in the API's app " +
      `registration, or add "${actual}" under rs-server.issuers to accept both.`
    )
  }
  if (isSameTenant(ENTRA_V1, ENTRA_V2)) {
    return `Entra ID issued a v2 token, and issuer-uri is for v1. Set issuer-uri to "${actual}", or add it under rs-server.issuers to accept both.`
  }
  return undefined
}

function explainScheme(configured: string, actual: string): string | undefined {
  if (withoutScheme(configured) !== withoutScheme(actual) && !actual.endsWith('/adfs/services/trust')) return undefined
  return `The issuer writes its name as "${actual}". Add that spelling under rs-server.issuers, as an issuer-uri with the same jwk-set-uri.`
}

function explainHost(configured: string, actual: string): string | undefined {
  const [ours, theirs] = [parseHttpUrl(configured), parseHttpUrl(actual)]
  if (!ours || !theirs || withoutSlash(ours.pathname) !== withoutSlash(theirs.pathname)) return undefined
  return (
    `Only the host differs: ${ours.host} here, ${theirs.host} there. If these are the internal and the public host of ` +
    `one issuer, set issuer-uri to "${actual}" and jwk-set-uri to the internal URL of its keys.`
  )
}

import { acceptedBy } from '../../jwt/decoder.js'
import { claimAsText, type Claims, Jwt } from '../../jwt/jwt.js'
import { isRecord, isStringList, member } from '../../support/records.js'
import { explainIssuerMismatch } from '../issuer-mismatch.js'
import { type Evidence, expectedIssuers } from './evidence.js'

export type Hint = (evidence: Evidence & { readonly claims: Claims; readonly header: Claims }) => string | undefined

const GRAPH_AUDIENCES = [
  '00000003-0000-0000-c000-000000000000',
  'https://graph.microsoft.com',
  'https://graph.microsoft.com/',
]
const ROLE_CLAIM = /(?:^|[:/._-])(?:roles?|groups|permissions|authorities)$/i

const audienceOf = (claims: Claims): readonly string[] => new Jwt('', {}, claims).audience

const wrongIssuer: Hint = (evidence) => {
  const { iss } = evidence.claims
  const expected = expectedIssuers(evidence)
  if (expected.length === 0 || expected.some((issuer) => issuer === iss)) return undefined
  if (evidence.claims.client_id === 'rs-server' && String(iss).startsWith('http://127.0.0.1:')) {
    return 'This is a development token. Only --dev accepts it, in the folder where it was minted.'
  }
  if (typeof iss !== 'string')
    return 'The token has no iss claim that is a single string, so no issuer-uri can match it.'
  return (
    expected.map((issuer) => explainIssuerMismatch(issuer, iss)).find(Boolean) ??
    'The token is from an issuer that is not trusted. If it should be, correct issuer-uri or add it under rs-server.issuers.'
  )
}

const graphToken: Hint = ({ header, claims, authentication }) => {
  const forGraph = header.nonce !== undefined || audienceOf(claims).some((aud) => GRAPH_AUDIENCES.includes(aud))
  if (!forGraph || authentication) return undefined
  return (
    'This token is for Microsoft Graph, and only Graph can verify it. Have the client request a scope of your own API, ' +
    'such as api://<client-id>/.default, and put that API in audiences.'
  )
}

const oktaOrgToken: Hint = ({ claims: { iss, aud, cid }, authentication }) => {
  if (authentication || typeof iss !== 'string' || iss !== aud || !/^https?:\/\/[^/]+$/.test(iss)) return undefined
  if (cid === undefined && !/okta/i.test(iss)) return undefined
  return `This token is from Okta's org authorization server, and is meant for Okta alone. Use a custom authorization server, with an issuer-uri such as ${iss}/oauth2/default.`
}

const wrongAudience: Hint = (evidence) => {
  const { claims, decoder } = evidence
  const accepted = acceptedBy(decoder, 'aud')
  const actual = audienceOf(claims)
  if (accepted.length === 0 || actual.some((aud) => accepted.includes(aud)) || graphToken(evidence)) return undefined
  if (actual.length === 0 && claims.token_use === 'access') {
    return (
      'Cognito access tokens have no aud. Remove audiences, and set rs-server.jwt.claim-values to ' +
      `{ token_use: access, client_id: ${claimAsText(claims, 'client_id') ?? '<your client id>'} }.`
    )
  }
  return `The token is not meant for this API. Have the client request the audience "${accepted[0] ?? ''}", or correct audiences.`
}

const idToken: Hint = ({ claims }) => {
  const hasScopes = claims.scope !== undefined || claims.scp !== undefined
  const isLogin = claims.at_hash !== undefined || claims.c_hash !== undefined || claims.nonce !== undefined
  if (claims.token_use !== 'id' && claims.typ !== 'ID' && (hasScopes || !isLogin)) return undefined
  return "This looks like an ID token, which is meant for the client. Send the access_token instead, and set audiences to your API's own, so that ID tokens are refused."
}

const groupOverage: Hint = ({ claims }) => {
  if (member(claims._claim_names, 'groups') === undefined && claims.hasgroups !== true) return undefined
  return (
    'Group overage: the user is in too many groups, so Entra ID left the groups claim out, and none are granted. ' +
    'Use app roles (authorities-claim-name: roles), or have Entra ID emit only the groups assigned to the application.'
  )
}

/** Each list of roles in the claims, with the expression that finds it. */
function roleLists(value: unknown, path = '', depth = 0): [expression: string, roles: readonly string[]][] {
  if (!isRecord(value) || depth > 2) return []
  return Object.entries(value).flatMap(([name, child]) => {
    const step = path + (/^[a-z_]\w*$/i.test(name) ? `[${name}]` : `['${name.replaceAll("'", "''")}']`)
    return isStringList(child) && ROLE_CLAIM.test(name) ? [[step, child]] : roleLists(child, step, depth + 1)
  })
}

const unmappedRoles: Hint = ({ claims, authentication, fileOf }) => {
  const granted = authentication?.authorities.map((authority) => authority.toLowerCase())
  const isMapped = (role: string): boolean =>
    granted?.some((authority) => authority.endsWith(role.toLowerCase())) ?? true
  const unmapped = roleLists(claims).filter(([, roles]) => roles.length > 0 && !roles.some(isMapped))
  if (unmapped.length === 0) return undefined
  const found = unmapped.map(([expression, roles]) => `${roles.slice(0, 5).join(', ')} in ${expression}`).join('; ')
  const converter = fileOf('jwt-authentication-converter') ?? fileOf('jwt-granted-authorities-converter')
  if (converter)
    return `The token has roles that nothing maps: ${found}. Authorities come from ${converter}: have it read them.`
  const expressions = JSON.stringify(unmapped.map(([expression]) => expression))
  return (
    `The token has roles that nothing maps: ${found}. Set authorities-claim-expressions: ${expressions} and ` +
    'authority-prefix: ROLE_, or write a jwt-granted-authorities-converter bean to keep the scopes too.'
  )
}

/** What particular issuers do that surprises people. */
export const PROVIDER_HINTS: readonly Hint[] = [
  graphToken,
  oktaOrgToken,
  wrongIssuer,
  wrongAudience,
  idToken,
  groupOverage,
  unmappedRoles,
]

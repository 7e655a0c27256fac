import { SECURITY_HEADERS } from './common.js'

/** Checks what rs-server checks, and passes on the name and the scopes. The key is in key.pem. */
export const haproxyConfiguration = ({ port, upstream, issuer, audience }) => `
global
  nbthread 1
  maxconn 1000
defaults
  mode http
  http-reuse always
  timeout connect 5s
  timeout client 60s
  timeout server 60s
frontend front
  bind 127.0.0.1:${port}
  option forwardfor
  http-request set-var(txn.token) http_auth_bearer
  http-request set-var(txn.now) date()
  http-request deny status 401 unless { var(txn.token),jwt_verify("RS256","key.pem") -m int 1 }
  http-request deny status 401 unless { var(txn.token),jwt_payload_query('$.iss') -m str ${issuer} }
  http-request deny status 401 unless { var(txn.token),jwt_payload_query('$.aud[0]') -m str ${audience} }
  http-request deny status 401 unless { var(txn.token),jwt_payload_query('$.exp','int'),sub(txn.now) -m int gt 0 }
  http-request set-header X-Auth-Name %[var(txn.token),jwt_payload_query('$.sub')]
  http-request set-header X-Auth-Authorities %[var(txn.token),jwt_payload_query('$.scope')]
${Object.entries(SECURITY_HEADERS)
  .map(([name, value]) => `  http-response set-header ${name} "${value}"`)
  .join('\n')}
  default_backend api
backend api
  server api 127.0.0.1:${upstream}
`

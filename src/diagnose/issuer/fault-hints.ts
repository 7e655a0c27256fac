import type { IssuerError, IssuerFault } from '../../issuer/issuer-error.js'

const HINTS: Partial<Record<IssuerFault, string>> = {
  dns: "DNS does not know the host. Check its spelling; if it resolves only elsewhere, as a container's name does, keep issuer-uri and set jwk-set-uri to an address that works here.",
  tls: "TLS failed. If the issuer's certificate comes from a private CA, set rs-server.http-client.ca-location to that CA; otherwise check the host name, the certificate's dates, and that the port speaks https.",
  proxy: 'The proxy is at fault. Check HTTPS_PROXY and HTTP_PROXY, or add the host to NO_PROXY.',
  timeout:
    'Nothing answered in time. If this network needs a proxy, set HTTPS_PROXY; if the issuer is slow, raise rs-server.http-client.timeout.',
  down: 'The issuer is down, or the host or port is wrong. Check issuer-uri or jwk-set-uri.',
}

export const hintForFault = ({ fault }: IssuerError): string | undefined => HINTS[fault]

import type { Configuration } from '../config/load-configuration.js'
import { type Authenticator, byTokenShape, jwtAuthenticator } from '../jwt/authenticator.js'
import type { JwtDecoder } from '../jwt/decoder.js'
import { opaqueAuthenticator } from '../jwt/opaque-token.js'
import type { ChainDefinition, JwtDefinition, ResourceServerDefinition } from '../web/chain-definition.js'
import { Cors } from '../web/cors.js'
import { FilterChain, type TokenReader } from '../web/filter-chain.js'
import { sendChallenge } from '../web/refusal.js'
import { Refuser } from '../web/refuser.js'
import { Security } from '../web/security.js'
import type { BeanContext } from './beans/bean.js'
import { configuredDecoder } from './defaults/decoder.js'
import type { Findings } from './findings.js'

interface Wiring extends Pick<BeanContext, 'bean' | 'resources' | 'logger'> {
  readonly configuration: Configuration
  readonly findings: Findings
}

/** Completes each chain with the beans that it does not replace. Gives undefined when one of them is at fault. */
export async function wireSecurity(wiring: Wiring): Promise<Security | undefined> {
  const { bean, configuration, findings } = wiring
  const built = await findings.attempt(() => bean('security-web-filter-chain'))
  const definitions = [built ?? []].flat().map(({ definition }) => definition)
  const chains: FilterChain[] = []
  for (const definition of definitions) {
    const chain = await wireChain(definition, wiring)
    if (chain) chains.push(chain)
  }
  const [first] = chains
  if (!first || chains.length < definitions.length) return undefined
  const { cors } = configuration.settings
  return new Security(chains, first.refuser, cors && new Cors(cors))
}

async function wireChain(definition: ChainDefinition, wiring: Wiring): Promise<FilterChain | undefined> {
  const { resourceServer } = definition
  const refuser = await wireRefuser(resourceServer ?? {}, wiring)
  if (!resourceServer) return new FilterChain(definition, refuser, undefined)
  const reader = await wireReader(resourceServer, wiring)
  return reader && new FilterChain(definition, refuser, reader)
}

async function wireRefuser(own: ResourceServerDefinition, wiring: Wiring): Promise<Refuser> {
  const { bean, configuration, findings, logger } = wiring
  return new Refuser({
    logger,
    retryAfter: Math.max(1, Math.ceil(configuration.settings.jwt.jwkSet.refetchCooldown / 1000)),
    entryPoint: own.entryPoint ?? (await findings.attempt(() => bean('authentication-entry-point'))) ?? sendChallenge,
    accessDeniedHandler:
      own.accessDeniedHandler ?? (await findings.attempt(() => bean('access-denied-handler'))) ?? sendChallenge,
  })
}

async function wireReader(own: ResourceServerDefinition, wiring: Wiring): Promise<TokenReader | undefined> {
  const { bean, findings } = wiring
  const jwt = own.jwt && (await wireJwt(own.jwt, wiring))
  const introspector =
    own.opaqueToken &&
    (own.opaqueToken.introspector ?? (await findings.attempt(() => bean('opaque-token-introspector'))))
  const opaque = introspector && opaqueAuthenticator(introspector)
  const authenticate = jwt && opaque ? byTokenShape(jwt, opaque) : (jwt ?? opaque)
  const findToken = own.bearerTokenConverter ?? (await findings.attempt(() => bean('bearer-token-converter')))
  return authenticate && findToken && { findToken, authenticate }
}

async function wireJwt(own: JwtDefinition, wiring: Wiring): Promise<Authenticator | undefined> {
  const { bean, findings } = wiring
  const decoder = await findings.attempt(() => decoderFor(own, wiring))
  const converter = own.converter ?? (await findings.attempt(() => bean('jwt-authentication-converter')))
  return decoder && converter && jwtAuthenticator(decoder, converter)
}

/** Strongest first: `decoder()`, `jwkSetUri()`, the bean, the properties. */
async function decoderFor({ decoder, jwkSetUri }: JwtDefinition, wiring: Wiring): Promise<JwtDecoder> {
  if (decoder) return decoder
  if (jwkSetUri === undefined) return wiring.bean('jwt-decoder')
  const { configuration } = wiring
  const settings = { ...configuration.settings, issuer: { ...configuration.settings.issuer, jwkSetUri } }
  return configuredDecoder({ ...configuration, settings }, wiring)
}

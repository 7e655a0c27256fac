import type { Binder } from '../binder.js'
import { quote } from '../../support/masking.js'
import { childKey, keyBelow } from '../properties/property-name.js'
import type { SectionOf } from '../schema/block.js'
import { PEM_BUNDLE, STORE_BUNDLE, TLS } from '../schema/server-keys.js'
import type { SslSettings } from '../settings.js'

/** While TLS is off its keys are not read, so their placeholders need no values. */
export function tlsSettings(enabled: boolean | undefined, binder: Binder): SslSettings | undefined {
  const configured = binder.unread(TLS.prefix).some(({ property }) => property.value !== '')
  if (!(enabled ?? configured)) return undefined

  const reported = binder.problems.count
  const tls = binder.bind(TLS)
  const bundle = tls.get('bundle')?.trim()
  const settings = bundle === undefined ? directSettings(tls) : bundleSettings(bundle, tls, binder)
  const fault = settings && binder.problems.count === reported ? faultOf(settings) : undefined
  if (fault) {
    const message = `TLS is on, but ${bundle === undefined ? 'server.ssl' : `the bundle ${quote(bundle)}`} ${fault}`
    binder.problems.error(
      TLS.prefix,
      message,
      binder.origins.get(TLS.prefix) ?? binder.unread(TLS.prefix)[0]?.property.origin,
    )
  }
  refuseUnread(TLS.prefix, binder)
  return settings && !faultOf(settings) ? settings : undefined
}

function directSettings(tls: SectionOf<typeof TLS>): SslSettings {
  return {
    certificate: tls.get('certificate'),
    certificatePrivateKey: tls.get('certificate-private-key'),
    keyStore: tls.get('key-store'),
    keyStorePassword: tls.get('key-store-password'),
    keyPassword: tls.get('key-password'),
    enabledProtocols: tls.get('enabled-protocols'),
  }
}

function bundleSettings(name: string, tls: SectionOf<typeof TLS>, binder: Binder): SslSettings | undefined {
  for (const hidden of ['certificate', 'key-store', 'enabled-protocols'] as const) {
    if (tls.get(hidden)?.length) tls.error(hidden, 'cannot be combined with server.ssl.bundle. Set it in the bundle.')
  }
  const [pemKey, storeKey] = [childKey('spring.ssl.bundle.pem', name), childKey('spring.ssl.bundle.jks', name)]
  if (binder.resolver.branches(pemKey).length > 0) {
    const pem = binder.bind(PEM_BUNDLE, pemKey)
    refuseUnread(pemKey, binder)
    return {
      certificate: pem.get('keystore.certificate'),
      certificatePrivateKey: pem.get('keystore.private-key'),
      keyPassword: pem.get('keystore.private-key-password'),
      enabledProtocols: pem.get('options.enabled-protocols'),
    }
  }
  if (binder.resolver.branches(storeKey).length > 0) {
    const store = binder.bind(STORE_BUNDLE, storeKey)
    refuseUnread(storeKey, binder)
    return {
      keyStore: store.get('keystore.location'),
      keyStorePassword: store.get('keystore.password'),
      keyPassword: store.get('key.password'),
      enabledProtocols: store.get('options.enabled-protocols'),
    }
  }
  tls.error('bundle', `names ${quote(name)}, which is under neither spring.ssl.bundle.pem nor spring.ssl.bundle.jks.`)
  return undefined
}

function faultOf({ certificate, certificatePrivateKey, keyStore }: SslSettings): string | undefined {
  if (keyStore && (certificate ?? certificatePrivateKey)) return 'has both a key store and PEM files. Keep one.'
  if (keyStore ?? (certificate && certificatePrivateKey)) return undefined
  if (certificate) return 'has a certificate without its private key (certificate-private-key).'
  if (certificatePrivateKey) return 'has a private key without its certificate.'
  return 'has no certificate. Set certificate and certificate-private-key, or key-store, or set enabled to false.'
}

/** Serving TLS in another way than was asked for is worse than not starting. */
function refuseUnread(prefix: string, binder: Binder): void {
  for (const { property, rest } of binder.unread(prefix)) {
    if (property.value === '') continue
    const key = keyBelow(prefix, rest)
    const { origin } = property
    if (/^(?:trust|reload)/.test(rest[0]?.id ?? '')) {
      binder.problems.warn(
        key,
        `${key} is ignored: rs-server asks for no client certificates and reloads none.`,
        origin,
      )
    } else {
      const advice = /alias$/i.test(key)
        ? 'Keep one key in the store, and remove this setting.'
        : 'Remove it, or end TLS at a proxy in front.'
      binder.problems.error(key, `${key} is a TLS setting that rs-server cannot honour. ${advice}`, origin)
    }
  }
}

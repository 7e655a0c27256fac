import { Block, list, secret, value } from './block.js'
import {
  basePath,
  boolean,
  dataSize,
  duration,
  exactlyOneOf,
  exactText,
  integer,
  oneOf,
  only,
  serverTimeout,
  text,
} from './formats.js'

export const SERVER = new Block('', {
  'spring.application.name': value(text, 'The name in the logs.'),
  'server.port': value(integer(0, 65_535), 'The port to listen on. 0 picks a free one.', '8080'),
  'server.address': value(text, 'The address to listen on. Unset: all.'),
  'spring.webflux.base-path': value(basePath, 'The path that everything is served under.'),
  'server.servlet.context-path': value(basePath, 'Stands in for `spring.webflux.base-path`.'),
  'server.max-http-request-header-size': value(dataSize, "The limit for a request's headers.", '32KB'),
  'server.netty.connection-timeout': value(serverTimeout, 'How long a client may take to send its headers.', '20s'),
  'server.tomcat.connection-timeout': value(serverTimeout, 'Stands in for `server.netty.connection-timeout`.'),
  'server.netty.idle-timeout': value(serverTimeout, 'How long an idle connection is kept.', '75s'),
  'server.tomcat.keep-alive-timeout': value(serverTimeout, 'Stands in for `server.netty.idle-timeout`.'),
  'server.shutdown': value(oneOf('graceful', 'immediate'), 'Whether requests in flight may finish.', 'graceful'),
  'spring.lifecycle.timeout-per-shutdown-phase': value(duration, 'How long they may take.', '30s'),
  'server.ssl.enabled': value(boolean, 'Turns TLS off when false. Unset: on if any `server.ssl` key is set.'),
})

const protocols = list(exactlyOneOf(['TLSv1.2', 'TLSv1.3']), 'The TLS versions to accept. Unset: both.')
const storeType = value(only('PKCS12', 'keytool -importkeystore converts other stores'), "The key store's format.")

export const TLS = new Block('server.ssl', {
  certificate: value(text, 'A PEM certificate chain: its location, or its text.'),
  'certificate-private-key': value(text, 'Its PEM private key: the location, or the text.'),
  'key-store': value(text, 'The location of a PKCS12 key store, in place of the PEM pair.'),
  'key-store-password': secret(exactText, "The key store's password."),
  'key-store-type': storeType,
  'key-password': secret(exactText, "The private key's password."),
  'enabled-protocols': protocols,
  protocol: value(only('TLS', 'enabled-protocols chooses the versions'), 'The protocol.'),
  'client-auth': value(
    only('none', 'a proxy in front can check client certificates'),
    'Whether clients need a certificate.',
  ),
  bundle: value(text, 'The name of a bundle under `spring.ssl.bundle`, in place of the keys above.'),
})

export const PEM_BUNDLE = new Block('spring.ssl.bundle.pem.<name>', {
  'keystore.certificate': TLS.keys.certificate,
  'keystore.private-key': TLS.keys['certificate-private-key'],
  'keystore.private-key-password': TLS.keys['key-password'],
  'options.enabled-protocols': protocols,
})

export const STORE_BUNDLE = new Block('spring.ssl.bundle.jks.<name>', {
  'keystore.location': value(text, 'The location of a PKCS12 key store.'),
  'keystore.password': TLS.keys['key-store-password'],
  'keystore.type': storeType,
  'key.password': TLS.keys['key-password'],
  'options.enabled-protocols': protocols,
})

const access = oneOf('none', 'read-only', 'unrestricted')

export const MANAGEMENT = new Block('management', {
  'server.port': value(integer(-1, 65_535), 'A port of their own for the endpoints. -1 turns them off.'),
  'server.address': value(text, 'The address for that port.'),
  'server.base-path': value(basePath, 'On that port, the path before `endpoints.web.base-path`.'),
  'endpoints.web.base-path': value(basePath, 'The path that the endpoints are under.', '/actuator'),
  'endpoints.web.exposure.include': list(text, 'The endpoints to serve: `health`, `prometheus` or `*`.', 'health'),
  'endpoints.web.exposure.exclude': list(text, 'The endpoints not to serve. It outranks `include`.'),
  'endpoints.access.default': value(access, '`none` turns off each endpoint that has no switch of its own.'),
  'endpoints.access.max-permitted': value(access, '`none` turns off every endpoint.'),
  'endpoints.enabled-by-default': value(boolean, 'The older form of `endpoints.access.default`.'),
  'endpoint.health.access': value(access, '`none` turns off the health endpoint.'),
  'endpoint.health.enabled': value(boolean, 'The older form of `endpoint.health.access`.'),
  'endpoint.health.probes.enabled': value(boolean, 'Serves `health/liveness` and `health/readiness`.', 'true'),
  'endpoint.prometheus.access': value(access, '`none` turns off the Prometheus endpoint.'),
  'endpoint.prometheus.enabled': value(boolean, 'The older form of `endpoint.prometheus.access`.'),
  'prometheus.metrics.export.enabled': value(boolean, 'False turns off the Prometheus endpoint too.', 'true'),
})

const levelName = oneOf('trace', 'debug', 'info', 'warn', 'error', 'fatal', 'off')

// YAML reads an unquoted OFF as false.
const level: typeof levelName = {
  ...levelName,
  type: 'boolean',
  parse: (name) => (name.trim().toLowerCase() === 'false' ? 'off' : levelName.parse(name)),
}

export const LOGGING = new Block('logging.level', {
  'rs-server': value(level, 'The least severe level that is logged. Unset: the root level.'),
  root: value(level, 'Stands in for `logging.level.rs-server`.', 'info'),
})

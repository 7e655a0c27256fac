import type { Binder } from '../binder.js'
import type { SectionOf } from '../schema/block.js'
import type { SERVER } from '../schema/server-keys.js'
import type { ServerSettings } from '../settings.js'
import { tlsSettings } from './tls.js'

export function serverSettings(server: SectionOf<typeof SERVER>, binder: Binder): ServerSettings {
  const timeout = (
    netty: `server.netty.${'connection' | 'idle'}-timeout`,
    tomcat: `server.tomcat.${'connection' | 'keep-alive'}-timeout`,
  ): number => (server.isSet(netty) ? undefined : server.get(tomcat)) ?? server.get(netty)

  const [reactive, servlet] = [server.get('spring.webflux.base-path'), server.get('server.servlet.context-path')]
  if (reactive && servlet && reactive !== servlet) {
    server.warn('server.servlet.context-path', 'is ignored, because spring.webflux.base-path is set.')
  }
  return {
    port: server.get('server.port'),
    address: server.get('server.address')?.trim(),
    basePath: [reactive, servlet].find(Boolean) ?? '',
    maxHeaderSize: server.get('server.max-http-request-header-size'),
    connectionTimeout: timeout('server.netty.connection-timeout', 'server.tomcat.connection-timeout'),
    idleTimeout: timeout('server.netty.idle-timeout', 'server.tomcat.keep-alive-timeout'),
    shutdown: server.get('server.shutdown'),
    shutdownTimeout: server.get('spring.lifecycle.timeout-per-shutdown-phase'),
    ssl: tlsSettings(server.get('server.ssl.enabled'), binder),
  }
}

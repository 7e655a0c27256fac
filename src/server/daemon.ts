import cluster from 'node:cluster'
import { availableParallelism } from 'node:os'
import type { Configuration } from '../config/load-configuration.js'
import { ConfigurationError } from '../support/errors.js'
import type { Logger } from '../support/logger.js'
import { isError } from '../support/problem.js'
import { createLogger } from './operations/logging.js'
import { tell } from './operations/worker-messages.js'
import { Workers, WorkerStartError } from './operations/workers.js'
import type { RunningServer } from './server.js'

export type Starter<Server> = (configuration: Configuration, logger: Logger) => Promise<Server>

/** One server in this process, or a primary with its workers. */
export const startDaemon: Starter<RunningServer> = async (configuration, logger) => {
  if (configuration.problems.some(isError)) throw new ConfigurationError(configuration.problems)
  const { workers: wanted } = configuration.settings
  const count = wanted === 'auto' ? availableParallelism() : wanted
  if (count > 1 && cluster.isPrimary) {
    const workers = new Workers(logger)
    return { ...(await workers.start(count)), stop: () => workers.stop() }
  }
  const [{ createApplication }, { startServer }] = await Promise.all([
    import('../autoconfigure/assemble.js'),
    import('./server.js'),
  ])
  return startServer(await createApplication(configuration, { logger }))
}

/** Serves until SIGTERM or SIGINT, and gives the exit code. */
export async function runDaemon<Server extends RunningServer>(
  configuration: Configuration,
  output: Parameters<typeof createLogger>[1],
  start: Starter<Server>,
  announce: (server: Server) => void,
): Promise<number> {
  const logger = createLogger(configuration.settings.logging.level, output)
  let server: Server
  try {
    server = await start(configuration, logger)
  } catch (error) {
    if (error instanceof WorkerStartError) return error.exitCode
    throw error
  }

  // The handlers stay: Ctrl-C reaches a worker twice, from the terminal and from the primary.
  const signal = new Promise<string>((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve))
  const addresses = { url: server.url, managementUrl: server.managementUrl }
  tell(cluster.worker, { type: 'rs-server:ready', addresses })
  // Under a process manager that forks by itself, each process is a worker and has no primary of ours.
  if (cluster.isPrimary || configuration.settings.workers === 1) {
    logger.info({ ...addresses, application: configuration.settings.applicationName }, `Listening on ${server.url}`)
    announce(server)
  }

  logger.info({ signal: await signal }, 'Stopping: no new connections are taken')
  await server.stop()
  return 0
}

import cluster from 'node:cluster'
import { availableParallelism } from 'node:os'
import type { Configuration } from '../config/load-configuration.js'
import { ConfigurationError, messageOf } from '../support/errors.js'
import type { Logger } from '../support/logger.js'
import { isError } from '../support/problem.js'
import { createLogger } from './operations/logging.js'
import { tell } from './operations/worker-messages.js'
import { Workers, WorkerStartError } from './operations/workers.js'
import type { RunningServer } from './server.js'

const LOG_FLUSH_TIME = 2000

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
  output: NodeJS.WriteStream,
  start: Starter<Server>,
  announce: (server: Server) => void,
): Promise<number> {
  const logger = createLogger(configuration.settings.logging.level, output)
  logStrayErrors(logger)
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
  // The last lines of the log are worth a short wait, but nobody may be reading them.
  setTimeout(() => process.exit(0), LOG_FLUSH_TIME)
  return 0
}

/** Node would print the whole error, and an HTTP client's holds the request that it sent, token and all. */
function logStrayErrors(logger: Logger): void {
  const stackOf = (error: unknown): string => (error instanceof Error ? error.stack : undefined) ?? messageOf(error)
  process.on('unhandledRejection', (error) =>
    logger.error({ stack: stackOf(error) }, 'A promise was rejected, and nothing handled it'),
  )
  process.on('uncaughtException', (error) => {
    logger.error({ stack: stackOf(error) }, 'An exception was not caught, so the process ends')
    process.exit(1)
  })
}

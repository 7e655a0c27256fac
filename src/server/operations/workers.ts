import cluster, { type Worker } from 'node:cluster'
import type { Logger } from '../../support/logger.js'
import { type Addresses, onMessage, tell } from './worker-messages.js'

const FIRST_RESTART_DELAY = 100
const LONGEST_RESTART_DELAY = 10_000

/** A worker could not start. It has said why itself. */
export class WorkerStartError extends Error {
  constructor(readonly exitCode: number) {
    super('A worker failed to start')
  }
}

/** The primary process: it runs no beans, and only keeps its workers alive. Each worker runs the same command. */
export class Workers {
  readonly #exits = new Map<Worker, Promise<unknown>>()
  #stopping = false

  constructor(private readonly logger: Logger) {}

  async start(count: number): Promise<Addresses> {
    try {
      // One goes ahead, so that a fault which all would meet is reported once.
      const addresses = await this.#fork()
      await Promise.all(Array.from({ length: count - 1 }, () => this.#fork()))
      return addresses
    } catch (error) {
      await this.stop()
      throw error
    }
  }

  async stop(): Promise<void> {
    this.#stopping = true
    for (const worker of this.#exits.keys()) worker.process.kill('SIGTERM')
    await Promise.all(this.#exits.values())
  }

  #fork(): Promise<Addresses> {
    const worker = cluster.fork()
    worker.on('error', (error) => this.logger.debug({ reason: error.message }, 'A worker could not be reached'))
    const exit = new Promise<number | null>((resolve) => worker.once('exit', resolve))
    this.#exits.set(worker, exit)
    onMessage(worker, 'rs-server:scrape', () => void sendMergedMetrics(worker))

    return new Promise((resolve, reject) => {
      let ready = false
      onMessage(worker, 'rs-server:ready', ({ addresses }) => {
        ready = true
        this.logger.info({ worker: worker.process.pid }, 'A worker is ready')
        resolve(addresses)
      })
      void exit.then((code) => {
        this.#exits.delete(worker)
        if (!ready) return reject(new WorkerStartError(code === null || code === 0 ? 1 : code))
        if (this.#stopping) return
        this.logger.error({ worker: worker.process.pid, code }, 'A worker died, and is being replaced')
        this.#replace(FIRST_RESTART_DELAY)
      })
    })
  }

  #replace(delay: number): void {
    setTimeout(() => {
      if (!this.#stopping) this.#fork().catch(() => this.#replace(Math.min(2 * delay, LONGEST_RESTART_DELAY)))
    }, delay)
  }
}

async function sendMergedMetrics(worker: Worker): Promise<void> {
  const { AggregatorRegistry } = await import('prom-client')
  const text = await new AggregatorRegistry().clusterMetrics().catch(() => undefined)
  tell(worker, { type: 'rs-server:metrics', text })
}

import cluster, { type Worker } from 'node:cluster'
import { member } from '../../support/records.js'

/** Where a server listens. */
export interface Addresses {
  readonly url: string
  readonly managementUrl?: string
}

type Message =
  | { readonly type: 'rs-server:ready'; readonly addresses: Addresses }
  | { readonly type: 'rs-server:scrape' }
  | { readonly type: 'rs-server:metrics'; readonly text?: string }

type Peer = Pick<Worker, 'on' | 'send'>

export function onMessage<Type extends Message['type']>(
  peer: Peer,
  type: Type,
  listener: (message: Extract<Message, { type: Type }>) => void,
): void {
  peer.on('message', (message: unknown) => {
    if (member(message, 'type') === type) listener(message as Extract<Message, { type: Type }>)
  })
}

/** A peer that has just died is dealt with where its exit is noticed. */
export function tell(peer: Peer | undefined, message: Message): void {
  peer?.send(message, () => undefined)
}

let waiting: ((text: string | undefined) => void)[] | undefined

/** In a worker: the metrics of all workers, as the primary merges them. */
export function requestMergedMetrics(): Promise<string> {
  if (!waiting && cluster.worker) onMessage(cluster.worker, 'rs-server:metrics', ({ text }) => waiting?.shift()?.(text))
  return new Promise((resolve, reject) => {
    waiting ??= []
    waiting.push((text) =>
      text === undefined ? reject(new Error('A worker did not report its metrics')) : resolve(text),
    )
    tell(cluster.worker, { type: 'rs-server:scrape' })
  })
}

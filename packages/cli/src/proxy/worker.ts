import cluster from 'node:cluster'
import { messageOf } from '@millpond/core'
import { type Loaded, load, type Sources } from '../config/load.ts'
import { Exit, Failure } from '../failure.ts'
import { logger } from '../output/streams.ts'
import { shareReports } from './reports.ts'
import { type LocalService, serve } from './service.ts'
import { STOP_SIGNALS } from './stopping.ts'

/** What the primary asks of a worker. It waits for the `Reply` to each before the next, but for `stop`. */
export type Order =
  | { kind: 'start'; sources: Sources; listen: string }
  | { kind: 'prepare'; sources: Sources }
  | { kind: 'commit' }
  | { kind: 'undo' }
  | { kind: 'stop' }

export interface Reply {
  /** Marks the message as ours, since a configuration module may send its own. */
  isReply: true
  url?: string
  adminPath?: string
  drainTimeout?: number
  failure?: string
}

/** One process of `--workers`. Node ends it if the primary goes away. */
export async function runWorker(): Promise<void> {
  if (!cluster.isWorker) throw new Failure('Workers are started by `millpond proxy --workers`.', Exit.usage)
  let service: LocalService | undefined
  let previous: Loaded
  let current: Loaded
  let prepared: Loaded
  // The primary has checked the first configuration too, and has printed its warnings.
  let isQuiet = true
  const ownLogger = { ...logger, warn: (message: string) => isQuiet || logger.warn(message) }

  async function obey(order: Order): Promise<void> {
    if (order.kind === 'start') {
      current = await load(order.sources, ownLogger)
      isQuiet = false
      service = await serve(current, order.listen, shareReports)
    } else if (order.kind === 'prepare') {
      previous = current
      prepared = await load(order.sources, ownLogger)
    } else {
      const wanted = order.kind === 'commit' ? prepared : previous
      if (wanted !== current) await service?.reload(wanted)
      current = wanted
    }
  }

  const reply = (fields: Omit<Reply, 'isReply'>): unknown =>
    process.send?.({ isReply: true, ...fields }, () => undefined)

  await new Promise<void>((stop) => {
    // A signal to the whole group reaches the primary too. Only it reloads, and only it counts a second signal.
    for (const signal of STOP_SIGNALS) process.on(signal, () => stop())
    process.on('message', (order: Order | { kind?: undefined }) => {
      if (!order.kind) return
      if (order.kind === 'stop') return stop()
      obey(order).then(
        () =>
          reply({ url: service?.url, adminPath: service?.adminPath, drainTimeout: service?.drainTimeout() }),
        (error: unknown) => reply({ failure: messageOf(error) }),
      )
    })
  })
  await service?.close()
}

import cluster, { type Worker } from 'node:cluster'
import { messageOf } from '@millpond/core'
import { relayLines } from '../output/relay-lines.ts'
import { logger, stdout } from '../output/streams.ts'
import type { Order, Reply } from './worker.ts'

/** A worker that takes longer to answer an order is stuck, and is killed. */
const LONGEST_ORDER = 60_000
/** How long a worker has to close its stores and exit, after `drainTimeout`. */
const STOP_MARGIN = 5000

/** The primary's handle on one worker. */
export class WorkerProcess {
  readonly #worker: Worker
  /** Resolves with the cause, such as `SIGKILL`. */
  readonly ended: Promise<string>
  /** Resolves once all that it printed has been passed on. */
  readonly relayed: Promise<unknown>
  #onReply: ((reply: Reply | undefined) => void) | undefined
  #hasEnded = false
  #drainTimeout = 0

  constructor(onErrorLines: (lines: string) => void, onFork?: (worker: Worker) => void) {
    // Workers accept connections themselves. If the primary handed them out, as it does by default, one that was
    // on its way to a worker that died would be neither served nor closed.
    cluster.schedulingPolicy = cluster.SCHED_NONE
    cluster.setupPrimary({ args: ['proxy-worker'], stdio: ['ignore', 'pipe', 'pipe', 'ipc'] })
    const worker = cluster.fork()
    this.#worker = worker
    onFork?.(worker)
    const { stdout: output, stderr: errors } = worker.process
    this.relayed = Promise.all([
      output && relayLines(output, (lines) => stdout.write(lines)),
      errors && relayLines(errors, onErrorLines),
    ])
    worker.on('message', (message?: Reply) => {
      if (!message?.isReply) return
      this.#drainTimeout = message.drainTimeout ?? this.#drainTimeout
      this.#onReply?.(message)
    })
    this.ended = new Promise<string>((resolve) => {
      worker.once('exit', (code, signal) => resolve(signal ?? `exit code ${code}`))
      // The other errors are of writing to a worker that is ending.
      worker.on('error', (error) => this.pid === undefined && resolve(messageOf(error)))
    }).finally(() => {
      this.#hasEnded = true
      this.#onReply?.(undefined)
    })
  }

  get pid(): number | undefined {
    return this.#worker.process.pid
  }

  /** Gives undefined if the worker ends before it replies. */
  ask(order: Order): Promise<Reply | undefined> {
    if (this.#hasEnded) return Promise.resolve(undefined)
    const limit = setTimeout(() => {
      logger.error(`Worker ${this.pid} has not answered for ${LONGEST_ORDER / 1000} seconds.`)
      this.kill()
    }, LONGEST_ORDER)
    return new Promise<Reply | undefined>((resolve) => {
      this.#onReply = resolve
      this.#tell(order)
    }).finally(() => clearTimeout(limit))
  }

  /** Resolves once it has drained and ended, or has been killed for taking too long. */
  async stop(): Promise<void> {
    const limit = setTimeout(() => {
      logger.error(
        `Worker ${this.pid} had not stopped ${STOP_MARGIN / 1000} seconds after drainTimeout, and was killed.`,
      )
      this.kill()
    }, this.#drainTimeout + STOP_MARGIN)
    this.#tell({ kind: 'stop' })
    await this.ended
    clearTimeout(limit)
  }

  #tell(order: Order): void {
    if (this.pid !== undefined) this.#worker.send(order, () => undefined)
  }

  kill(): void {
    this.#worker.process.kill('SIGKILL')
  }
}

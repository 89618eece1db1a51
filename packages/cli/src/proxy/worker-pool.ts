import { once } from 'node:events'
import { type AddressInfo, createServer } from 'node:net'
import { setTimeout } from 'node:timers/promises'
import { type Address, addressOf, listenOf } from '../config/flags.ts'
import type { Loaded, Sources } from '../config/load.ts'
import { Failure } from '../failure.ts'
import { logger, stderr } from '../output/streams.ts'
import { ReportExchange } from './reports.ts'
import { listenFailure, type Service } from './service.ts'
import type { Order } from './worker.ts'
import { WorkerProcess } from './worker-process.ts'

const STEADY_AFTER = 10_000
const LONGEST_PAUSE = 10_000
const LONGEST_RELAY = 2000

/** How long to wait before a worker is replaced. The pause doubles for as long as its replacements end early. */
export const nextPause = (lastPause: number, livedMs: number): number =>
  livedMs >= STEADY_AFTER ? 0 : Math.min(LONGEST_PAUSE, Math.max(100, 2 * lastPause))

/** Tries the address before any worker starts, and settles on a port for 0, which replacements must get too. */
async function tryListening(address: Address): Promise<string> {
  const server = createServer((socket) => socket.destroy()).listen(address)
  await once(server, 'listening').catch((error: unknown) => Promise.reject(listenFailure(error, address)))
  const { port } = server.address() as AddressInfo
  await once(server.close(), 'close')
  return listenOf({ host: address.host, port })
}

/** The primary's side of `--workers`. */
export class WorkerPool implements Service {
  readonly #workers = new Set<WorkerProcess>()
  readonly #reports = new ReportExchange()
  readonly #listen: string
  /** The last good configuration. */
  #sources: Sources
  /** Reloads and replacements take turns, so that no worker starts on a configuration that is being replaced. */
  #turns: Promise<unknown> = Promise.resolve()
  /** While the workers start, what they have said. Each would give the same warnings. */
  #said: Set<string> | undefined = new Set()
  #isClosing = false
  url = ''
  adminPath: string | undefined

  private constructor(sources: Sources, listen: string) {
    this.#sources = sources
    this.#listen = listen
    process.once('exit', () => {
      for (const worker of this.#workers) worker.kill()
    })
  }

  static async start({ config, workers, sources }: Loaded): Promise<WorkerPool> {
    const pool = new WorkerPool(sources, await tryListening(addressOf(config.listen) as Address))
    const first = await Promise.all(
      Array.from({ length: workers }, (_, index) => pool.#startWorker(index + 1)),
    )
    pool.#said = undefined
    for (const [index, worker] of first.entries()) void pool.#keepReplacing(worker, index + 1)
    return pool
  }

  reload({ sources }: Loaded): Promise<void> {
    return this.#inTurn(async () => {
      await this.#askAll({ kind: 'prepare', sources })
      try {
        await this.#askAll({ kind: 'commit' })
      } catch (error) {
        // A worker that cannot go back is replaced, by one on the old configuration.
        await Promise.all(
          Array.from(
            this.#workers,
            async (worker) => (await worker.ask({ kind: 'undo' }))?.failure && worker.kill(),
          ),
        )
        throw error
      }
      this.#sources = sources
    })
  }

  async close(): Promise<void> {
    this.#isClosing = true
    const workers = [...this.#workers]
    await Promise.all(workers.map((worker) => worker.stop()))
    // A program that a worker started may hold its output open.
    await Promise.race([Promise.all(workers.map(({ relayed }) => relayed)), setTimeout(LONGEST_RELAY)])
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#turns.then(work)
    this.#turns = result.catch(() => undefined)
    return result
  }

  async #askAll(order: Order): Promise<void> {
    const replies = await Promise.all(Array.from(this.#workers, (worker) => worker.ask(order)))
    for (const reply of replies) {
      if (!reply) throw new Failure('A worker ended while it took the new one.')
      if (reply.failure) throw new Failure(reply.failure)
    }
  }

  #relayErrors(lines: string): void {
    for (const line of lines.split('\n')) {
      if (!this.#said?.has(line)) stderr.write(line)
      this.#said?.add(line)
    }
  }

  async #startWorker(slot: number): Promise<WorkerProcess> {
    const worker = new WorkerProcess(
      (lines) => this.#relayErrors(lines),
      (forked) => this.#reports.add(slot, forked),
    )
    this.#workers.add(worker)
    void worker.ended.then(() => this.#workers.delete(worker))
    const reply = await worker.ask({ kind: 'start', sources: this.#sources, listen: this.#listen })
    if (reply?.url) {
      this.url = reply.url
      this.adminPath = reply.adminPath
      return worker
    }
    worker.kill()
    const cause = await worker.ended
    // A signal that was sent to the whole group has caught it before it could listen for signals.
    if (/^SIG(?:HUP|USR[12])$/.test(cause) && !this.#isClosing) return this.#startWorker(slot)
    throw new Failure(reply?.failure ?? `A worker ended as it started (${cause}).`)
  }

  async #keepReplacing(first: WorkerProcess, slot: number): Promise<void> {
    let worker: WorkerProcess | undefined = first
    let pause = 0
    while (!this.#isClosing) {
      const since = performance.now()
      const cause = await worker?.ended
      pause = nextPause(pause, performance.now() - since)
      await setTimeout(pause)
      if (this.#isClosing) return
      if (worker) logger.warn(`Worker ${worker.pid} ended (${cause}), and is being replaced.`)
      worker = await this.#inTurn(async () => (this.#isClosing ? undefined : this.#startWorker(slot))).catch(
        (error: Failure) =>
          void (this.#isClosing || logger.error(`A new worker did not start. ${error.message}`)),
      )
      if (worker) logger.info(`Worker ${worker.pid} has started.`)
    }
  }
}

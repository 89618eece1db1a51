import { closedError, type Logger, MINUTE, messageOf } from '@millpond/core'
import type { Answer, Outbound, ServerAddress, Timeouts, Transport } from '../transport.ts'
import { Call, type CallContext } from './call.ts'
import { connect } from './connect.ts'
import { isScriptRequest, type ScriptRequest } from './variables.ts'

/** The way to one FastCGI server. Each request has its own connection, because an idle one would hold a PHP worker. */
export class FastCgiTransport implements Transport {
  readonly #address: ServerAddress
  readonly #context: CallContext
  #warnedOfDiskAt = 0
  /** For each request whose connection has not closed, a promise that never rejects. */
  readonly #underWay = new Set<Promise<void>>()
  /** What breaks off each open connection, and each attempt at one. */
  readonly #stops = new Set<(reason: unknown) => void>()

  constructor(address: ServerAddress, timeouts: Timeouts, logger: Logger) {
    this.#address = address
    this.#context = { timeouts, logger, onDiskError: (error) => this.#warnOfDisk(error) }
  }

  #warnOfDisk(error: unknown): void {
    if (Date.now() - this.#warnedOfDiskAt < MINUTE) return
    this.#warnedOfDiskAt = Date.now()
    this.#context.logger.warn(
      `A script's output could not be kept in a temporary file, so a slow client holds its worker: ${messageOf(error)}. Set TMPDIR to a folder with room.`,
    )
  }

  async send(request: Outbound): Promise<Answer> {
    if (!isScriptRequest(request)) throw new TypeError('A FastCGI request must come from a Site.')
    const call = this.#start(request)
    const done = call.then(({ closed }) => closed).catch(() => {})
    this.#underWay.add(done)
    void done.then(() => this.#underWay.delete(done))
    return (await call).answer
  }

  async #start(request: ScriptRequest): Promise<Call> {
    request.signal.throwIfAborted()
    const connecting = new AbortController()
    const onAbort = (): void => connecting.abort(request.signal.reason)
    let call: Call | undefined
    const stop = (reason: unknown): void => (call ? call.fail(reason) : connecting.abort(reason))
    this.#stops.add(stop)
    request.signal.addEventListener('abort', onAbort)
    try {
      const socket = await connect(this.#address, this.#context.timeouts.connect, connecting.signal)
      socket.once('close', () => this.#stops.delete(stop))
      call = new Call(socket, request, this.#context)
      return call
    } finally {
      if (!call) this.#stops.delete(stop)
      request.signal.removeEventListener('abort', onAbort)
    }
  }

  /** Also waits for scripts that work on after their response. The `idle` timeout ends those connections. */
  async close(): Promise<void> {
    while (this.#underWay.size > 0) await Promise.all(this.#underWay)
    await this.destroy()
  }

  async destroy(): Promise<void> {
    for (const stop of this.#stops) stop(closedError())
    await Promise.all(this.#underWay)
  }
}

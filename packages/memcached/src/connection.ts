import { noop, withinDeadline } from '@millpond/core'
import memjs from 'memjs'

/** Just within the cache's own deadline for a store. */
const DEADLINE = 950
/**
 * In seconds. memjs's timers would blame the server for a stall of this process, so they are set long enough for
 * our deadline to come first.
 */
const MEMJS_TIMEOUT = 30
/** memjs numbers its calls with a signed 32-bit integer, and fails when that overflows. */
const MOST_CALLS = 1e9

/**
 * A memjs client that is replaced after any failure. memjs keeps half a reply over a reconnection, and would
 * read every later one as the rest of it.
 */
export class Connection {
  readonly #servers: string
  #client: memjs.Client | undefined
  #calls = 0

  constructor(servers: readonly string[]) {
    this.#servers = servers.join()
  }

  async use<T>(call: (client: memjs.Client) => Promise<T>): Promise<T> {
    if (++this.#calls % MOST_CALLS === 0) this.#retire(this.#client)
    // With failover, a server that came back would give what had since been replaced or purged.
    const options = {
      retries: 1,
      failover: false,
      timeout: MEMJS_TIMEOUT,
      conntimeout: MEMJS_TIMEOUT,
      logger: { log: noop },
    }
    this.#client ??= memjs.Client.create(this.#servers, options)
    const client = this.#client
    try {
      const answer = await withinDeadline(DEADLINE, Promise.all([call(client)]))
      if (answer) return answer[0]
      throw new Error(`memcached did not answer within ${DEADLINE} ms`)
    } catch (error) {
      this.#retire(client)
      throw error
    }
  }

  close(): void {
    this.#client?.close()
    this.#client = undefined
  }

  /** Stops using a client, and closes it once the calls that it has in progress have had their deadline. */
  #retire(client: memjs.Client | undefined): void {
    if (!client || client !== this.#client) return
    this.#client = undefined
    setTimeout(() => client.close(), DEADLINE).unref()
  }
}

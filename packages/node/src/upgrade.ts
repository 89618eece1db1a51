import { STATUS_CODES } from 'node:http'
import {
  type Exchange,
  type HostResponse,
  type Logger,
  messageOf,
  noop,
  type Outgoing,
  Phase,
  problem,
} from '@millpond/core'
import { type Connection, noteConnection } from '@millpond/suite'
import { isAccepted, UpgradeHead } from './internals/upgrade-socket.ts'

// The 101 that accepts a WebSocket is its handshake's response, though no host sends it. It gets what any response
// gets from limits and sessions: it waits until the session is stored, carries its cookie, and becomes an error if the
// session cannot be stored. The other stages are about bodies and caches, and have no part in it.

const REFUSAL_HEADERS = ['cache-control', 'content-type', 'content-length', 'retry-after']

const valuesOf = (response: HostResponse, name: string): unknown[] => [response.getHeader(name) ?? []].flat()

const linesOf = (name: string, values: unknown[]): string =>
  values.map((value) => `\r\n${name}: ${value}`).join('')

export interface UpgradeOptions {
  /** The request goes through the host's routes, and its response is the app's. */
  readonly isRouted: boolean
  readonly logger: Pick<Logger, 'error'>
}

/** Follows a request for which `isUpgrade` holds, until its answer has left. */
export class Upgrade implements Connection {
  readonly #exchange: Exchange
  readonly #logger: UpgradeOptions['logger']
  readonly #head: UpgradeHead | undefined
  readonly isRouted: boolean
  canSetCookie: boolean

  constructor(exchange: Exchange, { isRouted, logger }: UpgradeOptions) {
    const { socket } = exchange.request.raw
    this.#exchange = exchange
    this.#logger = logger
    this.isRouted = isRouted
    this.canSetCookie = !isAccepted(socket)
    noteConnection(exchange, this)
    if (!this.canSetCookie) return
    // Node has taken its own listener off, so a client that left while a store was asked would end the process.
    socket.on('error', noop)
    this.#head = new UpgradeHead(socket, (status) => this.#onHead(status))
  }

  #onHead(status: number): void {
    // The library calls the app's handler as soon as it has written the head. What that stores at once counts too.
    if (status === 101) process.nextTick(() => this.#accept())
    else if (status > 0 && !this.#exchange.response.isAnswered) this.#noteRefusal(status)
  }

  /** The app has refused the handshake, which a limit's `count` has to know. */
  async #noteRefusal(status: number): Promise<void> {
    try {
      await this.#runLimits({ status, body: undefined })
    } catch (error) {
      this.#logger.error(`A refused WebSocket handshake could not be counted: ${messageOf(error)}`)
    }
  }

  #runLimits(outgoing: Outgoing): unknown {
    const exchange = this.#exchange
    exchange.response.status = outgoing.status
    return exchange.pipeline.stage(Phase.limit)?.respond?.(exchange, outgoing)
  }

  async #accept(): Promise<void> {
    const exchange = this.#exchange
    const { response, pipeline } = exchange
    const appCookies = valuesOf(response, 'set-cookie').length
    let outgoing: Outgoing = { status: 101, body: undefined }
    try {
      await this.#runLimits(outgoing)
      await pipeline.stage(Phase.session)?.respond?.(exchange, outgoing)
    } catch (error) {
      this.#logger.error(`A WebSocket handshake failed: ${messageOf(error)}`)
      outgoing = problem(response, 500, 'The handshake could not be completed.')
    }
    this.canSetCookie = false
    const { status, body } = outgoing
    const fields = (names: string[]): string =>
      names.map((name) => linesOf(name, valuesOf(response, name))).join('')
    if (status !== 101) {
      const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nconnection: close${fields(REFUSAL_HEADERS)}`
      this.#head?.replace(`${head}\r\n\r\n${body}`)
    }
    // The host would not have sent the app's own headers with a 101.
    else if (this.isRouted)
      this.#head?.release(linesOf('set-cookie', valuesOf(response, 'set-cookie').slice(appCookies)))
    else this.#head?.release(fields(Object.keys(response.getHeaders())))
  }
}

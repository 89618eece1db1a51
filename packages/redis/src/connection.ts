// A healthy Redis closes connections too: when they are idle, or when its provider moves it. That is no outage.
//
// So a connection that was working gets one attempt to come back, at once if a call is waiting, and nothing is
// logged. Only if that attempt fails is Redis out, and from then on calls fail at once until it answers again.

import { errorMonitor } from 'node:events'
import { messageOf, noop } from '@millpond/core'
import { type Client, CONNECT_LIMIT, isCluster, nodeNamed } from './client.ts'
import { causeOf, type Health } from './health.ts'
import { warningOfFakeTicks } from './internals/fake-ticks.ts'
import { reconnectNow } from './internals/reconnect.ts'
import { whileConnecting } from './patience.ts'

interface Listeners {
  /** The client has connected, for the first time or again. */
  ready(): void
  /** The client lost its connection: calls in flight will not be answered. */
  lost(): void
  /** A Cluster has a new connection to some node, or has lost the one to `node`. */
  changed(node?: Client): void
}

export interface ClientSource {
  open(): Promise<Client>
  /** False for the app's own client, which is never closed or reconfigured. */
  readonly isOwned: boolean
}

const CLOSED = 'the connection closed'

/** An attempt to connect. It ends when the client is ready or Redis is out. */
class Attempt {
  readonly ended: Promise<void>
  /** The wait that all calls share. */
  wait: Promise<boolean> | undefined
  end = noop

  constructor(giveUp: () => void) {
    const timer = setTimeout(giveUp, CONNECT_LIMIT).unref()
    this.ended = new Promise((resolve) => {
      this.end = () => {
        clearTimeout(timer)
        resolve()
      }
    })
  }
}

/** Owns or borrows a client, and knows whether it can be used, is worth waiting for, or is out. */
export class Connection {
  client: Client | undefined
  /** Settles once there is a client, connected or not. */
  opened: Promise<void>
  /** Settles when the first attempt to connect has succeeded or failed. */
  readonly firstAttempt: Promise<void>
  readonly isOwned: boolean
  /** Redis has answered on the present connection. */
  hasWorked = false
  readonly #health: Health
  readonly #listeners: Listeners
  #attempt: Attempt | undefined
  #replaced: Client | undefined
  #lastError = CLOSED
  #detach: () => void = noop

  constructor(source: ClientSource, health: Health, listeners: Listeners) {
    this.isOwned = source.isOwned
    this.#health = health
    this.#listeners = listeners
    this.firstAttempt = this.#beginAttempt().ended
    this.opened = this.#open(source)
  }

  get isReady(): boolean {
    const { client } = this
    if (this.#health.isClosed || client?.status !== 'ready') return false
    // A socket that the server has ended is no use, though ioredis learns of that only when it closes.
    return isCluster(client) || client.stream.writable
  }

  /** Waits until the client is ready or Redis is out. Gives false if Redis fell silent for `timeout`. */
  async wait(timeout: number): Promise<boolean> {
    const attempt = this.#attempt ?? this.#beginAttempt()
    attempt.wait ??= this.opened.then(() => {
      if (!this.client) return true
      reconnectNow(this.client)
      return whileConnecting(attempt.ended, this.client, '', timeout)
    })
    return attempt.wait
  }

  down(cause: string): void {
    this.#health.down(cause)
    this.#endAttempt()
  }

  /** Gives up on a connection that is no use, such as a silent one, which TCP would take many minutes to notice. */
  reconnect(node = ''): void {
    if (!this.isOwned || !this.client || !this.isReady) return
    nodeNamed(this.client, node)?.disconnect(true)
    if (isCluster(this.client)) this.client.refreshSlotsCache()
  }

  /** Goes on with another client of our own. Calls wait for it, and the old one answers those that it has. */
  replace(source: ClientSource): void {
    const old = this.client
    this.#replaced = old
    this.#detach()
    setTimeout(() => old?.disconnect(), CONNECT_LIMIT).unref()
    this.client = undefined
    this.hasWorked = false
    this.#beginAttempt()
    this.opened = this.#open(source)
  }

  close(): void {
    this.#health.isClosed = true
    this.#endAttempt()
    this.#release()
  }

  #open(source: ClientSource): Promise<void> {
    return source.open().then(
      (client) => this.#attach(client),
      (error) => this.down(messageOf(error)),
    )
  }

  #attach(client: Client): void {
    this.client = client
    if (this.isOwned) client.on('error', noop)
    if (this.#health.isClosed) {
      this.#release()
      return
    }
    const warning = warningOfFakeTicks(client, this.isOwned)
    if (warning) this.#health.log('warn', `${this.#health.address} ${warning}`)
    const handlers: [string | symbol, (detail: never) => void][] = [
      ['ready', () => this.#onReady()],
      ['close', () => this.#onClose()],
      ['end', () => this.down(this.#lastError)],
      ['reconnecting', () => this.#attempt?.wait && reconnectNow(client)],
      ['+node', () => this.#listeners.changed()],
      ['-node', (node: Client) => this.#listeners.changed(node)],
      ['node error', (error: unknown) => this.#noteError(error)],
      [errorMonitor, (error: unknown) => this.#onError(error)],
    ]
    const emitter: NodeJS.EventEmitter = client
    for (const [event, handler] of handlers) emitter.on(event, handler as () => void)
    this.#detach = () => {
      for (const [event, handler] of handlers) emitter.off(event, handler as () => void)
    }

    if (client.status === 'ready') this.#onReady()
    // A client made with lazyConnect waits for its first command, and we send none until it is ready.
    else if (client.status === 'wait') client.connect().catch(noop)
    else if (client.status === 'end') this.down(CLOSED)
  }

  #onReady(): void {
    this.#lastError = CLOSED
    this.#endAttempt()
    this.#listeners.ready()
  }

  #onClose(): void {
    if (!this.hasWorked) this.down(this.#lastError)
    this.hasWorked = false
    this.#listeners.lost()
  }

  #noteError(error: unknown): void {
    const cause = causeOf(error)
    if (cause !== 'Connection is closed.') this.#lastError = cause
  }

  #onError(error: unknown): void {
    this.#noteError(error)
    // When no sentinel answers, there is no connection that could close.
    if (this.client?.status === 'connecting') this.down(this.#lastError)
  }

  #beginAttempt(): Attempt {
    this.#attempt = new Attempt(() => this.down(`it has not answered for ${CONNECT_LIMIT} ms`))
    return this.#attempt
  }

  #endAttempt(): void {
    this.#attempt?.end()
    this.#attempt = undefined
  }

  #release(): void {
    this.#detach()
    this.#replaced?.disconnect()
    if (this.isOwned) this.client?.disconnect()
  }
}

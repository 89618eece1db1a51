import {
  closedError,
  type Logger,
  MINUTE,
  MillpondError,
  messageOf,
  monotonic,
  noop,
  publish,
  SECOND,
} from '@millpond/core'
import { addressOf, type Client, isCluster, openClient } from './client.ts'
import type { RedisTarget } from './target.ts'

const FIRST_ATTEMPT = 5 * SECOND

interface Listeners {
  /** The client has connected, for the first time or again. */
  ready(): void
  /** The client lost its connection: calls in flight will not be answered. */
  lost(): void
  /** A connection to some server has ended, or a Cluster has a new one. */
  changed(): void
}

/** Owns or borrows the client, knows whether it can be used, and tells the logs once per outage. */
export class Connection {
  readonly address: string
  readonly loggers: Logger[] = []
  /** Settles when the first attempt to connect has succeeded or failed. */
  readonly firstAttempt: Promise<void>
  client: Client | undefined
  /** Settles once there is a client, connected or not. */
  readonly opened: Promise<void>
  #endFirstAttempt: (() => void) | undefined
  #outage: string | undefined
  #lastError = 'the connection closed'
  #errorLoggedAt = Number.NEGATIVE_INFINITY
  #closed = false
  #detach: () => void = noop
  readonly #owned: boolean

  constructor(target: RedisTarget, listeners: Listeners) {
    this.address = addressOf(target)
    this.#owned = target.kind !== 'client'
    this.firstAttempt = new Promise((resolve) => {
      const timer = setTimeout(() => this.down('it has not answered since start-up'), FIRST_ATTEMPT).unref()
      this.#endFirstAttempt = () => {
        clearTimeout(timer)
        this.#endFirstAttempt = undefined
        resolve()
      }
    })
    this.opened = openClient(target).then(
      (client) => this.#attach(client, listeners),
      (error) => this.down(messageOf(error)),
    )
  }

  get isStarting(): boolean {
    return this.#endFirstAttempt !== undefined
  }

  get isUp(): boolean {
    return this.isReady && this.#outage === undefined
  }

  get isReady(): boolean {
    return !this.#closed && this.client?.status === 'ready'
  }

  #attach(client: Client, listeners: Listeners): void {
    const ready = (): void => {
      this.#lastError = 'the connection closed'
      this.#endFirstAttempt?.()
      listeners.ready()
    }
    const lost = (): void => {
      this.down(this.#lastError)
      listeners.changed()
      listeners.lost()
    }
    if (this.#owned) {
      client.on('error', (error: unknown) => {
        this.#lastError = messageOf(error)
      })
    }
    this.client = client
    if (this.#closed) {
      this.close()
      return
    }
    client.on('ready', ready).on('close', lost).on('+node', listeners.changed)
    this.#detach = () => client.off('ready', ready).off('close', lost).off('+node', listeners.changed)

    if (client.status === 'ready') ready()
    // A client made with lazyConnect waits for its first command, and we send none until it is ready.
    else if (client.status === 'wait') client.connect().catch(noop)
    else if (!client.status.startsWith('connect')) lost()
  }

  down(cause: string): void {
    this.#endFirstAttempt?.()
    if (this.#closed || this.#outage !== undefined) return
    this.#outage = cause
    publish('breaker', this, { address: this.address, isOpen: true })
    this.#log('error', `${this.address} is unavailable: ${cause}. Carrying on without it until it is back.`)
  }

  up(): void {
    if (this.#outage === undefined) return
    this.#outage = undefined
    publish('breaker', this, { address: this.address, isOpen: false })
    this.#log('info', `${this.address} is back.`)
  }

  unavailable(): MillpondError {
    if (this.#closed) return closedError()
    const cause = this.#outage ?? 'it is not connected'
    return new MillpondError('MILLPOND_REDIS_UNAVAILABLE', `${this.address} is unavailable: ${cause}.`)
  }

  /**
   * The error for a call that Redis rejected. It omits ioredis's error, which holds the command's arguments.
   */
  refused(error: unknown): MillpondError {
    const message = `${this.address} refused a call: ${messageOf(error)}`
    if (!this.#closed && monotonic() - this.#errorLoggedAt > MINUTE) {
      this.#errorLoggedAt = monotonic()
      this.#log('error', message)
    }
    return new MillpondError('MILLPOND_REDIS_ERROR', message)
  }

  /** Gives up on a connection that has gone silent, which TCP would take many minutes to notice. */
  reconnect(): void {
    if (!this.#owned || !this.client || !this.isReady) return
    if (isCluster(this.client)) this.client.refreshSlotsCache()
    else this.client.disconnect(true)
  }

  close(): void {
    this.#closed = true
    this.#endFirstAttempt?.()
    this.#detach()
    if (this.#owned) this.client?.disconnect()
  }

  #log(level: keyof Logger, message: string): void {
    for (const logger of new Set(this.loggers)) logger[level](message)
  }
}

import { randomInt } from 'node:crypto'
import { noop, SECOND } from '@millpond/core'
import { type Client, retrySoon, subscriberOf } from './client.ts'
import { isRefusal } from './failures.ts'
import { causeOf } from './health.ts'
import type { Link } from './link.ts'
import { isNotServing } from './protocol.ts'
import { defineScript } from './script.ts'

// Instances tell each other of purges and finished fills through Redis pub/sub. Redis does not keep messages,
// so whatever is published while our subscription is down never reaches us.
//
// The bus therefore tells subscribers when they may be missing messages. `isListening` is true only after
// Redis has confirmed the subscription on the current connection, and `lost` is called as soon as that
// connection closes or is replaced. Without this, a subscriber would take silence to mean that nothing had
// happened.
//
// A connection can also die without closing. The bus cannot see that, so a subscriber that notices calls
// `restart`.
//
// Redis may also serve calls and refuse pub/sub. Everything still holds then, but costs more, so that is logged.

/** How many failures to connect, while the main connection works, show that they are no accident. */
const FAILURES_TO_WARN = 3
/** After a refusal, the pause before the next attempt doubles from a second up to this. */
const LONGEST_PAUSE = 30 * SECOND
const TRY_PUBLISHING = defineScript(
  "local function run(_, args) return redis.call('PUBLISH', args[1], '') end",
  { isRepeatable: true },
)

export interface Subscriber {
  message(text: string): void
  /** Messages may be missed from now until `isListening` again. */
  lost(): void
}

export interface Subscription {
  readonly isListening: boolean
  /** Settles when it first listens, or Redis has refused to let it. */
  readonly listening: Promise<void>
  end(): void
}

interface Channel {
  readonly subscribers: Set<Subscriber>
  isListening: boolean
  readonly listening: Promise<void>
  readonly began: () => void
}

/** Pub/sub, on a second connection that is opened when it is first needed. */
export class Bus {
  readonly #link: Link
  readonly #channels = new Map<string, Channel>()
  #connection: Client | undefined
  #opening: Promise<void> | undefined
  #isClosed = false
  /** Spreads the instances over a Cluster's nodes. */
  #turn = randomInt(1000)
  #retry: NodeJS.Timeout | undefined
  // Since the last subscription: attempts to connect, those that failed while Redis was up, and refusals.
  #attempts = 0
  #failures = 0
  #refusals = 0

  constructor(link: Link) {
    this.#link = link
  }

  subscribe(name: string, subscriber: Subscriber): Subscription {
    const channel = this.#channels.get(name) ?? this.#addChannel(name)
    channel.subscribers.add(subscriber)
    if (this.#refusals > 0) channel.began()
    this.#opening ??= this.#open()
    return {
      get isListening() {
        return channel.isListening
      },
      listening: channel.listening,
      end: () => {
        if (!channel.subscribers.delete(subscriber) || channel.subscribers.size > 0) return
        this.#channels.delete(name)
        this.#connection?.unsubscribe(name).catch(noop)
      },
    }
  }

  /** Replaces a connection that has gone silent. */
  restart(): void {
    if (!this.#connection) return
    this.#disconnect()
    this.#opening = this.#open()
  }

  close(): void {
    this.#isClosed = true
    clearTimeout(this.#retry)
    this.#disconnect()
  }

  #addChannel(name: string): Channel {
    let began = noop
    const listening = new Promise<void>((resolve) => {
      began = resolve
    })
    const channel = { subscribers: new Set<Subscriber>(), isListening: false, listening, began }
    this.#channels.set(name, channel)
    void this.#listen(name, channel)
    return channel
  }

  async #open(): Promise<void> {
    const main = this.#link.connection
    await main.firstAttempt
    do await main.opened
    while (!main.client && this.#link.canReach(''))
    if (!main.client || this.#isClosed) return
    const connection = subscriberOf(main.client, this.#turn++)
    if (!connection) return this.#onClose(undefined)
    this.#connection = connection
    const isCurrent = (): boolean => this.#connection === connection
    let cause: string | undefined
    connection.on('error', (error: unknown) => {
      cause = causeOf(error)
    })
    for (const event of ['close', 'end']) connection.on(event, () => isCurrent() && this.#onClose(cause))
    connection.on('ready', () => isCurrent() && this.#listenToAll())
    connection.on('message', (name: string, text: string) => {
      if (isCurrent())
        for (const subscriber of this.#channels.get(name)?.subscribers ?? []) subscriber.message(text)
    })
  }

  #listenToAll(): void {
    for (const [name, channel] of this.#channels) if (!channel.isListening) void this.#listen(name, channel)
  }

  async #listen(name: string, channel: Channel): Promise<void> {
    const connection = this.#connection
    if (connection?.status !== 'ready') return
    try {
      await this.#checkPublishing(name)
      if (this.#channels.get(name) !== channel) return
      await connection.subscribe(name)
      if (this.#connection !== connection) return
      channel.isListening = true
      channel.began()
      if (![...this.#channels.values()].every(({ isListening }) => isListening)) return
      if (this.#refusals > 0)
        this.#link.health.log('info', `${this.#link.health.address} allows pub/sub again.`)
      this.#attempts = this.#failures = this.#refusals = 0
    } catch (error) {
      if (this.#connection !== connection || !isRefusal(error)) return
      // The other channels may be allowed, so the connection stays.
      const pause = isNotServing(error) ? retrySoon(++this.#attempts) : this.#noteRefusal(error.message)
      this.#retryIn(pause, () => this.#listenToAll())
    }
  }

  /** Behind one address, a sharded service may let a script publish only to channels in the script's own slot. */
  async #checkPublishing(name: string): Promise<void> {
    const { protocol, connection } = this.#link
    if (connection.client?.isCluster) return
    const key = name.slice(connection.client?.options.keyPrefix?.length)
    await this.#link.prepare(key).catch(noop)
    if (!protocol.isSharded) return
    const call = { script: TRY_PUBLISHING, keys: [key], args: [1, 1, 1, `${name}:check`] }
    const [reply]: unknown[] = await this.#link.send(call).catch(() => [])
    if (reply instanceof Error) throw reply
  }

  #onClose(cause: string | undefined): void {
    const isUp = this.#link.connection.isReady && this.#link.health.outage === undefined
    const isRefused = cause !== undefined && isUp && ++this.#failures >= FAILURES_TO_WARN
    this.#disconnect()
    this.#retryIn(isRefused ? this.#noteRefusal(cause) : retrySoon(++this.#attempts), () => this.#open())
  }

  /** Gives the pause before the next attempt. */
  #noteRefusal(cause: string): number {
    const { health } = this.#link
    for (const channel of this.#channels.values()) channel.began()
    if (this.#refusals === 0) {
      health.log(
        'warn',
        `${health.address} serves calls but not pub/sub: ${cause.replace(/\.$/, '')}. Purges still hold, but every ` +
          'hit now goes to Redis, and purges and waits for a fill are slower. Let the user publish and subscribe ' +
          '(&<prefix>:* in its ACL). If you changed the password of your own client, set it in its options too.',
      )
    }
    return Math.min(SECOND * 2 ** this.#refusals++, LONGEST_PAUSE)
  }

  #retryIn(milliseconds: number, retry: () => unknown): void {
    clearTimeout(this.#retry)
    this.#retry = setTimeout(retry, milliseconds).unref()
  }

  #lose(): void {
    for (const channel of this.#channels.values()) {
      channel.isListening = false
      for (const subscriber of channel.subscribers) subscriber.lost()
    }
  }

  #disconnect(): void {
    const connection = this.#connection
    this.#connection = undefined
    connection?.disconnect()
    this.#lose()
  }
}

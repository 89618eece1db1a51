import { noop } from '@millpond/core'
import { type Client, isCluster, openSubscriber } from './client.ts'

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

export interface Subscriber {
  message(text: string): void
  /** Messages may be missed from now until `isListening` again. */
  lost(): void
}

export interface Subscription {
  readonly isListening: boolean
  /** Settles when it first listens. */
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
  readonly #clientOf: () => Promise<Client | undefined>
  readonly #channels = new Map<string, Channel>()
  #connection: Client | undefined
  #opening: Promise<void> | undefined
  #isClosed = false

  constructor(clientOf: () => Promise<Client | undefined>) {
    this.#clientOf = clientOf
  }

  subscribe(name: string, subscriber: Subscriber): Subscription {
    const channel = this.#channels.get(name) ?? this.#addChannel(name)
    channel.subscribers.add(subscriber)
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
    this.#disconnect()
  }

  #addChannel(name: string): Channel {
    let began = noop
    const listening = new Promise<void>((resolve) => {
      began = resolve
    })
    const channel = { subscribers: new Set<Subscriber>(), isListening: false, listening, began }
    this.#channels.set(name, channel)
    this.#listen(name, channel)
    return channel
  }

  async #open(): Promise<void> {
    const client = await this.#clientOf()
    if (!client || this.#isClosed) return
    const connection = openSubscriber(client)
    this.#connection = connection
    const isCurrent = (): boolean => this.#connection === connection
    connection.on('error', noop)
    connection.on('close', () => isCurrent() && this.#lose())
    connection.on('ready', () => {
      if (isCurrent()) for (const [name, channel] of this.#channels) this.#listen(name, channel)
    })
    connection.on('message', (name: string, text: string) => {
      if (isCurrent())
        for (const subscriber of this.#channels.get(name)?.subscribers ?? []) subscriber.message(text)
    })
    // A Cluster client listens through one node. When it loses that node it emits '-node', but not 'close'.
    if (isCluster(connection))
      connection.on('-node', () => isCurrent() && setImmediate(() => isCurrent() && this.restart()))
  }

  #listen(name: string, channel: Channel): void {
    const connection = this.#connection
    if (connection?.status !== 'ready') return
    connection.subscribe(name).then(() => {
      if (this.#connection !== connection) return
      channel.isListening = true
      channel.began()
    }, noop)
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

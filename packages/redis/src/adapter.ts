import {
  channels,
  Deadline,
  type Logger,
  MillpondError,
  messageOf,
  monotonic,
  noop,
  publish,
  SECOND,
  within,
} from '@millpond/core'
import slotOf from 'cluster-key-slot'
import { Batch } from './batch.ts'
import { Bus } from './bus.ts'
import { type Client, channelOf, isCluster } from './client.ts'
import { Connection } from './connection.ts'
import { type KeyPage, scanPage } from './scan.ts'
import { type Argument, defineScript, type Reply, type Script } from './script.ts'
import { Server } from './server.ts'
import type { RedisTarget } from './target.ts'

// Every plugin reaches Redis through this adapter, often once for each request. Redis may be slow, frozen or
// gone at any moment, and a request must not hang on it. Three things see to that.
//
// Batching. Calls of one script that are made in one turn of the event loop go out as one command (batch.ts).
// Each caller still gets its own reply or error. Without it, every request would pay for a command of its own.
//
// The deadline. Each batch is answered or rejected within `redisTimeout`, not counting time in which this
// process was stalled. The batch also carries that deadline in Redis's own time, and Redis runs nothing that
// arrives later (script.ts). Without that, a write that we had reported as failed could take effect when a
// frozen server wakes. A call that ran just in time, and whose reply was late or lost, is still rejected.
//
// The circuit breaker. If a batch times out and its server has answered nothing since the batch began, further
// calls to that server are rejected at once. Only probes are sent, and the first answer lets calls through
// again. Without it, every request would wait out the whole timeout for as long as the outage lasts.

const PROBE = defineScript('local function run() end')
const PROBE_INTERVAL = SECOND / 4
const PROBES_BEFORE_RECONNECTING = 20

/** Runs scripts on one Redis: a single server, a Sentinel's master or a Cluster. */
export class RedisAdapter {
  readonly #connection: Connection
  readonly #target: RedisTarget
  readonly #timeout: number
  readonly bus = new Bus(() => this.#connection.opened.then(() => this.#connection.client))
  /** When a connection was last lost, in monotonic time. */
  lostAt = Number.NEGATIVE_INFINITY
  readonly #servers = new Map<string, Server>()
  /**
   * The batches that still take calls, by script and slot. Each flush makes a new Map, because one that is
   * cleared keeps its old entries from being collected.
   */
  #fillingBatches = new Map<string, Batch>()
  #unsent: Batch[] = []
  #generation = 0
  readonly #inFlight = new Map<Batch, Deadline>()

  constructor(target: RedisTarget, timeout: number) {
    this.#target = target
    this.#timeout = timeout
    this.#connection = new Connection(target, {
      ready: () => this.#probe(this.#serverOf(''), ''),
      changed: () => this.#generation++,
      lost: () => {
        if (this.#servers.size > 0) this.lostAt = monotonic()
        this.#abandonCalls()
      },
    })
  }

  /** Changes whenever a server may have been restarted or replaced, and so may have lost writes. */
  get generation(): number {
    return this.#generation
  }

  /** Whether keys may lie on different servers. Until there is a client, they may. */
  get isSharded(): boolean {
    return this.#connection.client?.isCluster ?? true
  }

  get loggers(): Logger[] {
    return this.#connection.loggers
  }

  get address(): string {
    return this.#connection.address
  }

  get isUp(): boolean {
    return this.#connection.isUp
  }

  get timeout(): number {
    return this.#timeout
  }

  channel(name: string): string {
    return channelOf(this.#target, name)
  }

  /** Waits until the first attempt to connect has succeeded or failed. It is for work outside a request. */
  started(): Promise<void> {
    return this.#connection.firstAttempt
  }

  /** Runs a script on keys of one slot. It rejects at once during an outage, and otherwise by the deadline. */
  run(script: Script, keys: readonly string[], args: readonly Argument[]): Promise<Reply> {
    const key = keys[0] ?? ''
    const connection = this.#connection
    if (!connection.isStarting && !this.#canReach(key)) return Promise.reject(connection.unavailable())

    // Until there is a client, there is no telling which keys share a slot.
    const group = this.isSharded ? `${script.sha}${connection.client ? this.#slotOf(key) : key}` : script.sha
    let batch = this.#fillingBatches.get(group)
    if (!batch || batch.isFull) {
      batch = new Batch(script)
      this.#fillingBatches.set(group, batch)
      if (this.#unsent.push(batch) === 1) setImmediate(() => this.#flush())
    }
    return batch.add(keys, args)
  }

  /** The time, in microseconds, that the server holding `key` showed at one of our monotonic times. */
  timeAt(key: string, monotonicTime: number): number {
    return this.#serverOf(key).timeAt(monotonicTime)
  }

  /** A page of the keys that start with `prefix`. The first cursor is '', and a key may come twice. */
  scan(prefix: string, cursor: string, count: number): Promise<KeyPage> {
    return new Promise((resolve, reject) => {
      const { client } = this.#connection
      if (!client || !this.#connection.isReady) throw this.#connection.unavailable()
      const deadline = new Deadline(this.#timeout, () => reject(this.#timedOut()))
      scanPage(client, prefix, cursor, count)
        .then(resolve, (error) => reject(this.#connection.refused(error)))
        .finally(() => deadline.cancel())
    })
  }

  /** Lets the calls already made finish, then disconnects. A borrowed client stays open. */
  async close(): Promise<void> {
    this.#flush()
    const calls = [...this.#inFlight.keys()].map((batch) => batch.settled)
    await within(this.#timeout, Promise.all(calls))
    this.bus.close()
    this.#connection.close()
    this.#abandonCalls()
    for (const server of this.#servers.values()) clearInterval(server.probing)
  }

  #slotOf(key: string): number {
    const { client } = this.#connection
    return client?.isCluster ? slotOf((client.options.keyPrefix ?? '') + key) : 0
  }

  #serverOf(key: string): Server {
    const { client } = this.#connection
    const name = (client && isCluster(client) && client.slots[this.#slotOf(key)]?.[0]) || ''
    let server = this.#servers.get(name)
    if (!server) {
      server = new Server()
      this.#servers.set(name, server)
      if (name) this.#generation++
    }
    return server
  }

  #canReach(key: string): boolean {
    return this.#connection.isReady && !this.#serverOf(key).probing
  }

  #flush(): void {
    const batches = this.#unsent
    this.#unsent = []
    this.#fillingBatches = new Map()
    for (const batch of batches) void this.#send(batch)
  }

  async #send(batch: Batch): Promise<void> {
    const connection = this.#connection
    const key = batch.keys[0] ?? ''
    const beganAt = monotonic()
    const deadline = new Deadline(this.#timeout, () => {
      this.#inFlight.delete(batch)
      const server = this.#serverOf(key)
      if (server.heardAt < beganAt) this.#openBreaker(server, key)
      batch.fail(this.#timedOut())
    })
    this.#inFlight.set(batch, deadline)
    try {
      if (connection.isStarting) await connection.firstAttempt
      // An empty reply means that nothing ran: the server had lost the script, or by its clock the deadline had
      // passed. Our estimate of that clock may have been wrong, so we send again until our own deadline.
      while (!batch.isSettled) {
        if (!this.#canReach(key)) return batch.fail(connection.unavailable())
        const server = this.#serverOf(key)
        const replies = await this.#evaluate(server, batch, server.timeAt(deadline.earliest))
        if (replies.length > 0) batch.settle(replies, (error) => connection.refused(error))
      }
    } catch (error) {
      batch.fail(connection.isReady ? connection.refused(error) : connection.unavailable())
    } finally {
      deadline.cancel()
      this.#inFlight.delete(batch)
      if (channels.redis.hasSubscribers)
        publish('redis', this, {
          address: this.address,
          durationMs: Math.min(monotonic() - beganAt, this.#timeout),
          ok: !batch.hasFailed,
        })
    }
  }

  async #evaluate(
    server: Server,
    call: Pick<Batch, 'script' | 'keys' | 'args'>,
    notAfter: number,
  ): Promise<Reply[]> {
    const client = this.#connection.client as Client
    const { script, keys, args } = call
    const known = server.scripts.has(script.sha)
    const command = known ? 'evalshaBuffer' : 'evalBuffer'
    server.scripts.add(script.sha)
    const sentAt = monotonic()
    try {
      const replies = await (client as unknown as ScriptCommands)[command](
        known ? script.sha : script.source,
        keys.length,
        keys,
        notAfter,
        args,
      )
      server.heard(Number(replies.shift()), sentAt, monotonic())
      this.#closeBreaker(server)
      return replies
    } catch (error) {
      if (!known || !messageOf(error).startsWith('NOSCRIPT')) throw error
      server.scripts.delete(script.sha)
      this.#generation++
      return []
    }
  }

  #openBreaker(server: Server, key: string): void {
    this.#connection.down(`no answer within ${this.#timeout} ms`)
    if (server.probing || !this.#connection.isReady) return
    let probes = 0
    server.probing = setInterval(() => {
      if (++probes % PROBES_BEFORE_RECONNECTING === 0) this.#connection.reconnect()
      else this.#probe(server, key)
    }, PROBE_INTERVAL).unref()
    this.#probe(server, key)
  }

  #probe(server: Server, key: string): void {
    if (!this.#connection.isReady) return
    server.scripts.delete(PROBE.sha)
    this.#evaluate(server, { script: PROBE, keys: key ? [key] : [], args: [] }, 0).catch(noop)
  }

  #closeBreaker(server: Server): void {
    clearInterval(server.probing)
    server.probing = undefined
    for (const other of this.#servers.values()) if (other.probing) return
    this.#connection.up()
  }

  #abandonCalls(): void {
    for (const [batch, deadline] of this.#inFlight) {
      deadline.cancel()
      batch.fail(this.#connection.unavailable())
    }
    this.#inFlight.clear()
  }

  #timedOut(): MillpondError {
    const message = `${this.#connection.address} did not answer within ${this.#timeout} ms.`
    return new MillpondError('MILLPOND_REDIS_TIMEOUT', message)
  }
}

/** ioredis has these at run time but not in its types. It flattens the lists. */
type ScriptCommands = Record<
  'evalBuffer' | 'evalshaBuffer',
  (script: string, keyCount: number, keys: string[], notAfter: number, args: Argument[]) => Promise<Reply[]>
>

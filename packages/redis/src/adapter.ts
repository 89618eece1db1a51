// Every plugin reaches Redis through this adapter, often once for each request. Calls of one script that are made in
// one turn of the event loop go out as one command (batch.ts). Each caller still gets its own reply or error.
// Without batches, every request would pay for a command of its own. All the commands of a turn share one write to
// the socket.
//
// link.ts sends each batch, and sees that no request hangs on Redis. large-calls.ts keeps large values out of the
// way of small ones.

import { randomUUID } from 'node:crypto'
import {
  type Backlog,
  channels,
  type Logger,
  MillpondError,
  messageOf,
  monotonic,
  publish,
  SECOND,
  within,
  withinDeadline,
} from '@millpond/core'
import slotOf from 'cluster-key-slot'
import { Batch, bytesOf, type Call } from './batch.ts'
import { Bus } from './bus.ts'
import { addressOf, type Client, channelOf, openClient, socketsOf } from './client.ts'
import { Health } from './health.ts'
import { LargeCalls } from './large-calls.ts'
import { Link } from './link.ts'
import { spansSlots } from './protocol.ts'
import { type KeyPage, scanPage } from './scan.ts'
import { type Argument, BATCH_BYTES, LARGE, type Reply, type Script } from './script.ts'
import { hashTagOf } from './slots.ts'
import { asCluster, type RedisTarget } from './target.ts'

/** Runs scripts on one Redis: a single server, a Sentinel's master, a Cluster, or shards behind one address. */
export class RedisAdapter {
  readonly bus: Bus
  readonly timeout: number
  readonly #target: RedisTarget
  readonly #health: Health
  readonly #link: Link
  readonly #largeCalls: LargeCalls
  /**
   * The batches that still take calls, by script and slot. Each flush makes a new Map, because one that is
   * cleared keeps its old entries from being collected.
   */
  #fillingBatches = new Map<string, Batch>()
  #unsent: Batch[] = []
  readonly #listeners: (() => void)[] = []
  #isFlushDue = false
  readonly #inFlight = new Set<Promise<void>>()
  /** The bytes that scripts which `mayBeLarge` have on the main connection. Many medium calls add up. */
  #bytesOnMain = 0
  #leftReplicaAt = Number.NEGATIVE_INFINITY

  constructor(target: RedisTarget, timeout: number) {
    this.timeout = timeout
    this.#target = target
    this.#health = new Health(addressOf(target), true)
    const source = { open: () => openClient(target), isOwned: target.kind !== 'client' }
    this.#link = new Link(source, this.#health, timeout)
    this.#largeCalls = new LargeCalls(this.#link, timeout, (...what) => this.#track(this.#send(...what)))
    this.bus = new Bus(this.#link)
  }

  /** Changes whenever a server may have been restarted or replaced, and so may have lost writes. */
  get generation(): number {
    return this.#link.generation
  }

  /** When a connection was last lost, in monotonic time. */
  get lostAt(): number {
    return this.#link.lostAt
  }

  /** Whether keys may lie on different servers. Until Redis has answered, they may. */
  get isSharded(): boolean {
    return this.#link.protocol.isSharded !== false || this.#link.connection.client?.isCluster !== false
  }

  get loggers(): Logger[] {
    return this.#health.loggers
  }

  /** Tells every app that uses this Redis. */
  warn(message: string): void {
    this.#health.log('warn', message)
  }

  get address(): string {
    return this.#health.address
  }

  get isUp(): boolean {
    return this.#health.outage === undefined && (this.#link.connection.isReady || this.#link.lostAt > 0)
  }

  get backlogs(): readonly Backlog[] {
    return [this.#largeCalls]
  }

  channel(name: string): string {
    return channelOf(this.#target, name)
  }

  /** Waits until the first attempt to connect has succeeded or failed. It is for work outside a request. */
  started(): Promise<void> {
    return this.#link.connection.firstAttempt
  }

  /** Runs a script on keys of one slot. It rejects at once during an outage, and otherwise by the deadline. */
  run(script: Script, keys: readonly string[], args: readonly Argument[]): Promise<Reply> {
    return this.#add(script, keys, args, this.#groupOf(script, keys[0] ?? ''), false)
  }

  /** Calls `listener` once, just before this turn's batches leave. The scripts that it runs leave with them. */
  beforeSending(listener: () => void): void {
    this.#listeners.push(listener)
    this.#flushSoon()
  }

  /** The time, in microseconds, that the server holding `key` showed at one of our monotonic times. */
  timeAt(key: string, monotonicTime: number): number {
    return this.#link.serverOf(key).timeAt(monotonicTime)
  }

  /** A page of the keys that start with `prefix`. The first cursor is '', and a key may come twice. */
  scan(prefix: string, cursor: string, count: number): Promise<KeyPage> {
    return this.#ask(prefix, (client) => scanPage(client, prefix, cursor, count))
  }

  /** The number of entries in a stream. Where commands are paid for, this costs one, and a script three. */
  async streamLength(key: string): Promise<number> {
    return Number(await this.#ask(key, (client) => this.#link.protocol.commands.send(client, 'xlen', [key])))
  }

  /** Lets the calls already made finish, then disconnects. A borrowed client stays open. */
  async close(): Promise<void> {
    const drain = async (): Promise<void> => {
      do {
        await new Promise(setImmediate)
        await Promise.all(this.#inFlight)
      } while ((this.#inFlight.size > 0 || this.#isFlushDue) && !this.#health.isClosed)
    }
    await within(this.timeout, drain())
    this.bus.close()
    this.#link.close()
    this.#largeCalls.close()
  }

  async #ask<T>(key: string, question: (client: Client) => Promise<T>): Promise<T> {
    await this.#link.prepare(key)
    const answer = await withinDeadline(this.timeout, question(this.#link.connection.client as Client)).catch(
      (error) => {
        if (this.#followsRedirect(error)) return this.#ask(key, question)
        throw this.#link.connection.isReady ? this.#health.refused(error) : this.#health.unavailable()
      },
    )
    if (answer === undefined) throw this.#health.timedOut(this.timeout)
    return answer
  }

  /** Calls of one `group` may share a batch. */
  #add(
    script: Script,
    keys: readonly string[],
    args: readonly Argument[],
    group: string,
    isLarge: boolean,
  ): Promise<Reply> {
    const key = keys[0] ?? ''
    if (!this.#link.canReach(key)) return Promise.reject(this.#health.unavailable())
    if (script.mayBeLarge) {
      const bytes = bytesOf(args)
      if (isLarge || bytes >= LARGE || this.#bytesOnMain >= BATCH_BYTES || this.#largeCalls.has(key))
        return this.#largeCalls.run(script, keys, args, group)
      this.#bytesOnMain += bytes
    }
    let batch = this.#fillingBatches.get(group)
    if (batch?.script !== script || !batch.hasRoomFor(keys, args)) {
      batch = new Batch(script)
      this.#fillingBatches.set(group, batch)
      this.#unsent.push(batch)
      this.#flushSoon()
    }
    return batch.add(keys, args)
  }

  /** Services differ in which slot they give a hash tag, so only a Cluster's batches mix tags. */
  #groupOf(script: Script, key: string): string {
    if (!this.isSharded) return script.sha
    const { client } = this.#link.connection
    const whole = (client?.options.keyPrefix ?? '') + key
    return script.sha + (client?.isCluster ? slotOf(whole) : hashTagOf(whole))
  }

  #flushSoon(): void {
    if (this.#isFlushDue) return
    this.#isFlushDue = true
    setImmediate(() => this.#flush())
  }

  #flush(): void {
    while (this.#listeners.length > 0) this.#listeners.shift()?.()
    const batches = this.#unsent
    this.#isFlushDue = false
    this.#unsent = []
    this.#fillingBatches = new Map()
    const sockets = batches.length > 1 ? socketsOf(this.#link.connection.client) : []
    for (const socket of sockets) socket.cork()
    for (const batch of batches) void this.#track(this.#send(batch, this.#link, this.timeout))
    for (const socket of sockets) socket.uncork()
  }

  #track(sending: Promise<void>): Promise<void> {
    this.#inFlight.add(sending)
    return sending.then(() => void this.#inFlight.delete(sending))
  }

  async #send(batch: Batch, link: Link, timeout: number): Promise<void> {
    const beganAt = monotonic()
    try {
      const replies = await link.send(batch, timeout)
      // If Redis answered none of the calls, the first has a large reply.
      for (const call of batch.settle(replies, (error) => this.#explain(error)))
        this.#sendAgain(batch, call, { isLarge: replies.length === 0 })
      // The command's promise has this list too, and would keep the replies in memory (commands.ts).
      replies.length = 0
    } catch (error) {
      this.#recover(batch, error)
    }
    if (batch.script.mayBeLarge && !batch.isLarge) this.#bytesOnMain -= batch.bytes
    if (channels.redis.hasSubscribers) {
      const durationMs = Math.min(monotonic() - beganAt, timeout)
      publish('redis', this, { address: this.address, durationMs, ok: !batch.hasFailed })
    }
  }

  /** Redis runs none of a batch that spans slots or belongs to another node, so those can be sent again. */
  #recover(batch: Batch, error: unknown): void {
    // A service can be sharded while we are connected.
    const isAlone = spansSlots(error)
    if (isAlone) this.#link.protocol.isSharded = true
    if ((isAlone && batch.size > 1) || this.#followsRedirect(error))
      for (const call of batch.takeCalls()) this.#sendAgain(batch, call, { isAlone })
    else if (!(error instanceof MillpondError)) batch.fail(this.#explain(error))
    // The connection for large calls is closed during an outage, too.
    else batch.fail(error.code === 'MILLPOND_CLOSED' ? this.#health.unavailable() : error)
  }

  #sendAgain({ script, isLarge }: Batch, call: Call, how: { isLarge?: boolean; isAlone?: boolean }): void {
    const { keys, args, resolve } = call
    const group = how.isAlone ? randomUUID() : this.#groupOf(script, keys[0] ?? '')
    resolve(this.#add(script, keys, args, group, isLarge || how.isLarge === true))
  }

  /** A plain URL may turn out to name one node of a Cluster. We then connect again, to all of them. */
  #followsRedirect(error: unknown): boolean {
    const cluster = messageOf(error).startsWith('MOVED ') && asCluster(this.#target)
    if (!cluster) return false
    if (this.#link.connection.client?.isCluster === false)
      this.#link.replaceClient({ open: () => openClient(cluster), isOwned: true })
    return true
  }

  #explain(error: unknown): MillpondError {
    // After a failover, the address leads to the new master and our connection still to the old one.
    if (/\bREADONLY\b/.test(messageOf(error)) && monotonic() - this.#leftReplicaAt > SECOND) {
      this.#leftReplicaAt = monotonic()
      this.#link.connection.reconnect()
    }
    // Whoever made a call that spans slots can split it, now that `isSharded` says so.
    return this.#health.refused(error, !spansSlots(error))
  }
}

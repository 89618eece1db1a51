// This instance's side of the ledger in Redis, which ledger-lua.ts describes. A fill takes a stamp here
// before it runs, a read has its record's stamp checked, and a purge adds markers and waits for the other
// instances.
//
// Invariant: once `add` has resolved, no instance serves a record that the markers name and whose request began
// earlier.

import { randomBytes } from 'node:crypto'
import { type Backlog, monotonic, noop, within } from '@millpond/core'
import type { RedisAdapter, Reply, Subscription } from '@millpond/redis'
import type { Verdict } from '../ledger/ledger.ts'
import type { Marker } from '../ledger/markers.ts'
import type { Stamp } from '../records/codec.ts'
import type { PurgeKeys } from '../records/record.ts'
import { RecordChecks } from './checks.ts'
import { Confirmations, type ExpectedConfirmations } from './confirmations.ts'
import { RedisLedgerLimits } from './ledger-limits.ts'
import { FORMAT, type Head, HOLD, LEASE, type Reading, readingOf } from './ledger-lua.ts'
import { ADD_MARKERS, HOLD_LEDGER, LEASE_SCRIPT, OUTLIVE, PUBLISH, READ_HEAD } from './ledger-scripts.ts'
import { VerifiedRedis } from './restarts.ts'

const MARKERS_PER_CALL = 500

/** The ledger's keys share one Cluster slot. Records may lie in any slot, so no script touches both. */
export class RedisLedger {
  readonly #redis: RedisAdapter
  readonly #scripts: VerifiedRedis
  readonly #checks: RecordChecks
  readonly #limits: RedisLedgerLimits
  /** This instance's name in the fleet. */
  readonly id = randomBytes(9).toString('base64url')
  readonly channels: { purges: string; own: string }
  readonly #pending = new Map<string, Confirmations>()
  #subscription: Subscription | undefined
  #firstListen: Promise<void> | undefined
  #hasListened = false
  #lastPurgeId = 0
  #holders = 0
  #latest: Reading | undefined
  #nextHead: Promise<Head | undefined> | undefined
  #heartbeat: NodeJS.Timeout | undefined

  constructor(redis: RedisAdapter, namespace: string) {
    this.#redis = redis
    const warn = (message: string): void => redis.warn(message)
    this.#scripts = new VerifiedRedis(redis, namespace, warn)
    this.#checks = new RecordChecks(this.#scripts)
    this.#limits = new RedisLedgerLimits(warn)
    const purges = redis.channel(`${namespace}:purges`)
    this.channels = { purges, own: `${purges}:${this.id}` }
  }

  get backlogs(): readonly Backlog[] {
    return this.#limits.backlogs
  }

  /** The head as of some moment after this call. The calls of one turn of the event loop share a reply. */
  head(): Promise<Head | undefined> {
    if (this.#nextHead) return this.#nextHead
    let askedAt = monotonic()
    this.#redis.beforeSending(() => {
      this.#nextHead = undefined
      askedAt = monotonic()
    })
    this.#nextHead = this.#scripts.run(READ_HEAD, []).then((reply) => this.#note(reply, askedAt))
    return this.#nextHead
  }

  /**
   * Gives the stamp for a request that began at a monotonic time, and keeps the ledger from expiring until
   * `release`. Any head from after that time will do, so a request that has looked its key up needs no further call.
   */
  async hold(beganAt: number): Promise<Stamp & { began: number }> {
    const { epoch, position } = this.#readingAfter(beganAt) ?? (await this.#keep())
    this.#holders++
    this.#heartbeat ??= setInterval(() => this.#keepAlive(), HOLD / 3).unref()
    const began = this.#redis.timeAt(this.#scripts.key, beganAt)
    return { epoch, since: Math.min(position, began), began }
  }

  release(): void {
    this.#holders--
  }

  /**
   * Keeps the ledger for at least this long, which is the life of a record being written. Given the record's epoch,
   * it makes no call if that ledger is known to last.
   */
  outlive(milliseconds: number, epoch?: number): Promise<unknown> | undefined {
    const known = this.#latest?.epoch === epoch ? this.#latest : undefined
    if (known && milliseconds <= Math.min(known.lastsUntil - monotonic(), known.longest)) return undefined
    return this.#scripts.run(OUTLIVE, [milliseconds])
  }

  /**
   * Makes a purge, and resolves when no instance can serve what the markers name. The mode 'memory' drops only
   * the copies in memory tiers, and leaves the records in Redis. `applyHere` purges this instance's own memory,
   * and is called whether or not Redis took the markers.
   */
  async add(
    markers: readonly Marker[],
    mode: 'hard' | 'soft' | 'memory',
    applyHere: () => void = noop,
  ): Promise<void> {
    const purgeIds: string[] = []
    try {
      await this.#listen()
      const waits: (() => Promise<void>)[] = []
      for (let start = 0; start < markers.length; start += MARKERS_PER_CALL) {
        const purgeId = String(++this.#lastPurgeId)
        purgeIds.push(purgeId)
        waits.push(await this.#announce(markers.slice(start, start + MARKERS_PER_CALL), mode, purgeId))
      }
      applyHere()
      await Promise.all(waits.map((wait) => wait()))
    } catch (error) {
      applyHere()
      throw error
    } finally {
      for (const purgeId of purgeIds) this.#pending.delete(purgeId)
    }
  }

  askForLease(askedAt: number): Promise<unknown> {
    return this.#scripts.run(LEASE_SCRIPT, [this.id, this.channels.own, askedAt])
  }

  giveUpLease(): Promise<unknown> {
    return this.#scripts.run(LEASE_SCRIPT, [this.id])
  }

  /** Tells a purger that this instance has applied its purge. */
  confirm(purger: string, purgeId: string): void {
    if (purger === this.id) this.#pending.get(purgeId)?.add(this.id)
    else
      this.#redis
        .run(
          PUBLISH,
          [this.#scripts.key],
          [`${this.channels.purges}:${purger}`, `confirm ${purgeId} ${this.id}`],
        )
        .catch(noop)
  }

  /**
   * Subscribes to confirmations before the first purge. If that fails, purges still hold, but wait until the
   * leases end.
   */
  async #listen(): Promise<void> {
    this.#firstListen ??= within(this.#redis.timeout, this.#subscribe().listening).then(() => {
      this.#hasListened = true
    })
    // Reading the head makes this fail at once if Redis is down, instead of waiting for the subscription to time
    // out.
    if (!this.#hasListened) await Promise.all([this.#firstListen, this.head()])
  }

  #subscribe(): Subscription {
    const message = (text: string): void => {
      const [kind, purgeId = '', instance = ''] = text.split(' ')
      if (kind === 'confirm') this.#pending.get(purgeId)?.add(instance)
    }
    this.#subscription = this.#redis.bus.subscribe(this.channels.own, { message, lost: noop })
    return this.#subscription
  }

  /** Sends one batch of markers. Gives a function that waits for the other instances to confirm it. */
  async #announce(
    markers: readonly Marker[],
    mode: 'hard' | 'soft' | 'memory',
    purgeId: string,
  ): Promise<() => Promise<void>> {
    const confirmations = new Confirmations()
    this.#pending.set(purgeId, confirmations)
    const members = mode === 'memory' ? [] : markers.map((marker) => `${mode[0]} ${marker}`)
    const message = `${this.id} ${purgeId} ${mode[0]} ${FORMAT}\n${JSON.stringify(markers)}`
    const reply = await this.#scripts.run(ADD_MARKERS, [this.channels.purges, message, ...members])
    const [sizes, fleet] = reply as [number[], Reply]
    this.#limits.note(sizes)
    const expected = this.#expectedConfirmationsOf(fleet)
    return () => confirmations.waitFor(expected, this.id)
  }

  #expectedConfirmationsOf(reply: Reply): ExpectedConfirmations {
    const [listeners, doubt, hasEvicted, ...holders] = reply as [
      number,
      number,
      number,
      ...[Buffer, number][],
    ]
    const leases = new Map(holders.map(([instance, left]) => [String(instance), Number(left) / 1000]))
    const { isSharded, lostAt } = this.#redis
    // We lost a server just now. Other instances may still hold leases from it, which the new one knows nothing
    // of.
    const sinceLoss = monotonic() - lostAt
    if (sinceLoss < LEASE) leases.set('unknown', LEASE - sinceLoss)
    // A Cluster node counts only its own subscribers, so their confirmations do not show that every instance has
    // heard. If the list of leases may have been evicted, wait until any lease on it is over.
    if (isSharded && Number(hasEvicted)) leases.set('evicted', Number(doubt) / 1000)
    return { leases, doubtFor: Number(doubt) / 1000, listeners: Number(listeners) }
  }

  /** The verdict is as of `head`, which must be of the record's epoch, or else as of now. */
  verdictOn(purgeKeys: PurgeKeys, stamp: Stamp, head?: Head): Promise<Verdict> {
    return this.#checks.verdictOn(purgeKeys, stamp, head)
  }

  close(): void {
    this.#subscription?.end()
    this.#stopKeepingAlive()
  }

  #note(reply: Reply, askedAt: number): Reading | undefined {
    this.#latest = Array.isArray(reply) ? readingOf(reply, askedAt, this.#redis.generation) : undefined
    return this.#latest
  }

  /** The latest reading, if it is from after a monotonic time and shows that the ledger needs no keeping yet. */
  #readingAfter(time: number): Reading | undefined {
    const latest = this.#latest
    const { isUp, generation } = this.#redis
    if (!latest || !isUp || latest.generation !== generation) return undefined
    return latest.askedAt > time && latest.lastsUntil - monotonic() >= HOLD ? latest : undefined
  }

  async #keep(): Promise<Head> {
    const askedAt = monotonic()
    return this.#note(await this.#scripts.run(HOLD_LEDGER, []), askedAt) as Head
  }

  #stopKeepingAlive(): void {
    clearInterval(this.#heartbeat)
    this.#heartbeat = undefined
  }

  #keepAlive(): void {
    if (this.#holders === 0) this.#stopKeepingAlive()
    else this.#keep().catch(noop)
  }
}

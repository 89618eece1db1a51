import { randomBytes } from 'node:crypto'
import { monotonic, noop, within } from '@millpond/core'
import type { Argument, RedisAdapter, Reply, Script, Subscription } from '@millpond/redis'
import type { Verdict } from '../ledger/ledger.ts'
import { exactMarkersOf, type Marker, matchesWildcard, PATTERN, urlsOf } from '../ledger/markers.ts'
import type { Stamp } from '../records/codec.ts'
import type { PurgeKeys } from '../records/record.ts'
import { Confirmations, type ExpectedConfirmations } from './confirmations.ts'
import {
  ADD_MARKERS,
  FIND_MARKERS,
  FORMAT,
  HOLD,
  HOLD_LEDGER,
  LEASE,
  LEASE_SCRIPT,
  OUTLIVE,
  PUBLISH,
  READ_HEAD,
  VERIFY,
} from './ledger-scripts.ts'

const MARKERS_PER_CALL = 500

export interface Head {
  readonly epoch: number
  readonly position: number
}

function headOf(reply: Reply): Head | undefined {
  return Array.isArray(reply) ? { epoch: Number(reply[0]), position: Number(reply[1]) } : undefined
}

/** The purges of all instances. It lives in one slot, apart from the entries that it judges. */
export class RedisLedger {
  readonly #redis: RedisAdapter
  readonly #keys: [state: string, marks: string, leases: string]
  /** This instance's name in the fleet. */
  readonly id = randomBytes(9).toString('base64url')
  readonly channels: { purges: string; own: string }
  readonly #pending = new Map<string, Confirmations>()
  #subscription: Subscription | undefined
  #firstListen: Promise<void> | undefined
  #hasListened = false
  #purges = 0
  #holders = 0
  /** The adapter's generation when the ledger was last verified. */
  #verified = -1
  #heartbeat: NodeJS.Timeout | undefined

  constructor(redis: RedisAdapter, namespace: string) {
    this.#redis = redis
    this.#keys = [
      `${namespace}:{purges}:state`,
      `${namespace}:{purges}:marks`,
      `${namespace}:{purges}:leases`,
    ]
    const purges = redis.channel(`${namespace}:purges`)
    this.channels = { purges, own: `${purges}:${this.id}` }
  }

  head(): Promise<Head | undefined> {
    return this.#run(READ_HEAD, []).then(headOf)
  }

  /** Stamps a request that began at a monotonic time, and keeps the ledger alive until `release`. */
  async hold(beganAt: number): Promise<Stamp & { began: number }> {
    const { epoch, position } = headOf(await this.#run(HOLD_LEDGER, [])) as Head
    this.#holders++
    this.#heartbeat ??= setInterval(() => this.#beat(), HOLD / 3).unref()
    const began = this.#redis.timeAt(this.#keys[0], beganAt)
    return { epoch, since: Math.min(position, began), began }
  }

  release(): void {
    this.#holders--
  }

  outlive(milliseconds: number): Promise<unknown> {
    return this.#run(OUTLIVE, [milliseconds])
  }

  /**
   * Resolves when no instance can serve what the markers name. In the mode 'memory' they leave Redis's own
   * records alone. `applyHere` is called once Redis has the markers, or has failed to take them.
   */
  async add(
    markers: readonly Marker[],
    mode: 'hard' | 'soft' | 'memory',
    applyHere: () => void = noop,
  ): Promise<void> {
    const tickets: string[] = []
    try {
      await this.#listen()
      const waits: (() => Promise<void>)[] = []
      for (let start = 0; start < markers.length; start += MARKERS_PER_CALL) {
        const ticket = String(++this.#purges)
        tickets.push(ticket)
        waits.push(await this.#announce(markers.slice(start, start + MARKERS_PER_CALL), mode, ticket))
      }
      applyHere()
      await Promise.all(waits.map((wait) => wait()))
    } catch (error) {
      applyHere()
      throw error
    } finally {
      for (const ticket of tickets) this.#pending.delete(ticket)
    }
  }

  askForLease(askedAt: number): Promise<unknown> {
    return this.#run(LEASE_SCRIPT, [this.id, this.channels.own, askedAt])
  }

  giveUpLease(): Promise<unknown> {
    return this.#redis.run(LEASE_SCRIPT, this.#keys, [this.id])
  }

  /** Tells a purger that this instance has applied its purge. */
  confirm(purger: string, ticket: string): void {
    if (purger === this.id) this.#pending.get(ticket)?.add(this.id)
    else
      this.#redis
        .run(PUBLISH, [this.#keys[0]], [`${this.channels.purges}:${purger}`, `confirm ${ticket} ${this.id}`])
        .catch(noop)
  }

  /** Without the bus no confirmation is heard, and a purge waits out the leases. */
  async #listen(): Promise<void> {
    this.#firstListen ??= within(this.#redis.timeout, this.#subscribe().listening).then(() => {
      this.#hasListened = true
    })
    // Asking for the head fails as soon as a purge would.
    if (!this.#hasListened) await Promise.all([this.#firstListen, this.head()])
  }

  #subscribe(): Subscription {
    const message = (text: string): void => {
      const [kind, ticket = '', instance = ''] = text.split(' ')
      if (kind === 'confirm') this.#pending.get(ticket)?.add(instance)
    }
    this.#subscription = this.#redis.bus.subscribe(this.channels.own, { message, lost: noop })
    return this.#subscription
  }

  /** Gives the function that waits for the fleet. */
  async #announce(
    markers: readonly Marker[],
    mode: 'hard' | 'soft' | 'memory',
    ticket: string,
  ): Promise<() => Promise<void>> {
    const confirmations = new Confirmations()
    this.#pending.set(ticket, confirmations)
    const members = mode === 'memory' ? [] : markers.map((marker) => `${mode[0]} ${marker}`)
    const message = `${this.id} ${ticket} ${mode[0]} ${FORMAT}\n${JSON.stringify(markers)}`
    const expected = this.#expectedConfirmationsOf(
      await this.#run(ADD_MARKERS, [this.channels.purges, message, ...members]),
    )
    return () => confirmations.from(expected, this.id)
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
    // A server that has gone may have granted leases to instances that have not noticed yet.
    const sinceLoss = monotonic() - lostAt
    if (sinceLoss < LEASE) leases.set('unknown', LEASE - sinceLoss)
    // A Cluster node counts only its own listeners, so there the doubt is waited out where it is well founded.
    if (isSharded && Number(hasEvicted)) leases.set('evicted', Number(doubt) / 1000)
    return { leases, doubtFor: Number(doubt) / 1000, listeners: Number(listeners) }
  }

  async verdictOn(purgeKeys: PurgeKeys, { epoch, since }: Stamp): Promise<Verdict> {
    const urls = urlsOf(purgeKeys)
    const args = [epoch, since, urls.length, ...urls, ...exactMarkersOf(purgeKeys)]
    const found = await this.#run(FIND_MARKERS, args)
    if (!Array.isArray(found)) return 'purged'
    let expiredAt: number | undefined
    for (let index = 0; index < found.length; index += 2) {
      const member = String(found[index])
      const marker = member.slice(2)
      if (marker.startsWith(PATTERN) && !matchesWildcard(marker, urls)) continue
      if (member.startsWith('h')) return 'purged'
      const at = Math.floor(Number(found[index + 1]) / 1000)
      expiredAt = Math.min(expiredAt ?? at, at)
    }
    return expiredAt
  }

  close(): void {
    this.#subscription?.end()
    this.#stopBeating()
  }

  #stopBeating(): void {
    clearInterval(this.#heartbeat)
    this.#heartbeat = undefined
  }

  /** Gives only answers from a server that has been verified. Every script here may safely run twice. */
  async #run(script: Script, args: readonly Argument[]): Promise<Reply> {
    for (;;) {
      const { generation } = this.#redis
      if (this.#verified !== generation) await this.#redis.run(VERIFY, this.#keys, [])
      this.#verified = generation
      const reply = await this.#redis.run(script, this.#keys, args)
      if (generation === this.#redis.generation) return reply
    }
  }

  #beat(): void {
    if (this.#holders === 0) this.#stopBeating()
    else this.#run(HOLD_LEDGER, []).catch(noop)
  }
}

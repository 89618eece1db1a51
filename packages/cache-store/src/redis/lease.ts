// A hit from the memory tier does not ask Redis, so an instance learns of other instances' purges only through
// pub/sub, which can lose messages without notice. A lease is the instance's right to answer from its memory for
// the next second. The instance keeps asking Redis to renew it.
//
// Invariant: an instance with a lease has applied every purge that has resolved. Two things make it so:
// - Redis sends the grant over the same connection as the purges, with the ledger's position. An instance that
//   finds it has missed a purge empties its memory before it uses the lease.
// - A later purge waits until the instance has confirmed it, or the lease has run out (confirmations.ts).
//
// Without leases, an instance whose connection had silently died would serve purged entries until they expired.

import { monotonic, noop } from '@millpond/core'
import type { RedisAdapter, Subscription } from '@millpond/redis'
import type { Marker } from '../ledger/markers.ts'
import type { RedisLedger } from './ledger.ts'
import { FORMAT, LEASE } from './ledger-scripts.ts'

/**
 * Applies a purge to the memory tier. Called with no markers, it must drop everything, because some purge was
 * missed.
 */
type ApplyPurge = (markers?: readonly Marker[], soft?: boolean) => void

const RENEWAL_INTERVAL = LEASE / 3
/** The lease is given up this many milliseconds early, in case our clock runs slower than Redis's. */
const MARGIN = 20
/** An instance with no reads for this long stops renewing, so that it costs Redis nothing and delays no purge. */
const IDLE_AFTER = 2 * LEASE
/** If a grant takes longer than this to arrive, the pub/sub connection is taken for dead. */
const SILENCE_LIMIT = 3 * LEASE

/** This instance's lease, and its subscription to the purges of the others. */
export class Lease {
  readonly #redis: RedisAdapter
  readonly #ledger: RedisLedger
  readonly #apply: ApplyPurge
  #subscriptions: Subscription[] = []
  #timer: NodeJS.Timeout | undefined
  #until = 0
  #usedAt = 0
  /** When we asked for a grant that has yet to come. */
  #askedAt: number | undefined
  /** The ledger's position at the latest purge or grant that we received. */
  #lastHeard = ''
  #isEnded = false

  constructor(redis: RedisAdapter, ledger: RedisLedger, apply: ApplyPurge) {
    this.#redis = redis
    this.#ledger = ledger
    this.#apply = apply
  }

  /** Whether the lease was valid at a monotonic time. A call also starts the renewals, or keeps them going. */
  heldAt(time: number): boolean {
    this.#usedAt = time
    if (!this.#timer && !this.#isEnded) this.#start()
    return time < this.#until
  }

  async end(): Promise<void> {
    this.#isEnded = true
    this.#until = 0
    clearInterval(this.#timer)
    if (this.#subscriptions.length > 0) await this.#ledger.giveUpLease().catch(noop)
    for (const subscription of this.#subscriptions) subscription.end()
  }

  #start(): void {
    this.#timer = setInterval(() => this.#renew(), RENEWAL_INTERVAL).unref()
    if (this.#subscriptions.length > 0) {
      this.#renew()
      return
    }
    const { purges, own } = this.#ledger.channels
    const lost = (): void => {
      this.#until = 0
      this.#askedAt = undefined
    }
    const { bus } = this.#redis
    this.#subscriptions = [
      bus.subscribe(purges, { message: (text) => this.#onPurge(text), lost }),
      bus.subscribe(own, { message: (text) => this.#onGrant(text), lost }),
    ]
    void Promise.all(this.#subscriptions.map(({ listening }) => listening)).then(() => this.#renew())
  }

  #renew(): void {
    const now = monotonic()
    if (this.#isEnded || now - this.#usedAt > IDLE_AFTER) {
      clearInterval(this.#timer)
      this.#timer = undefined
    } else if (this.#askedAt !== undefined) {
      // The last grant has not arrived. We do not ask again, because Redis would go on counting us as a lease
      // holder, and every purge would wait for a confirmation that we cannot send.
      if (now - this.#askedAt > SILENCE_LIMIT) this.#redis.bus.restart()
    } else if (this.#subscriptions.every(({ isListening }) => isListening)) {
      this.#askedAt = now
      this.#ledger.askForLease(now).catch(() => {
        this.#askedAt = undefined
      })
    }
  }

  #onGrant(text: string): void {
    const [kind, latest = '', askedAt] = text.split(' ')
    if (kind !== 'grant' || this.#isEnded) return
    if (latest !== this.#lastHeard) this.#apply()
    this.#lastHeard = latest
    this.#askedAt = undefined
    this.#until = Number(askedAt) + LEASE - MARGIN
  }

  #onPurge(text: string): void {
    const lineEnd = text.indexOf('\n')
    const [previous, latest = '', purger = '', purgeId = '', mode, format] = text.slice(0, lineEnd).split(' ')
    try {
      // Drop everything if we missed a purge, the ledger was replaced, or the message is in a later release's
      // format.
      if (previous !== this.#lastHeard || format !== FORMAT) this.#apply()
      else if (purger !== this.#ledger.id) this.#apply(JSON.parse(text.slice(lineEnd)), mode === 's')
    } catch {
      this.#apply()
    }
    this.#lastHeard = latest
    this.#ledger.confirm(purger, purgeId)
  }
}

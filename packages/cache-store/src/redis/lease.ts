import { monotonic, noop } from '@millpond/core'
import type { RedisAdapter, Subscription } from '@millpond/redis'
import type { Marker } from '../ledger/markers.ts'
import type { RedisLedger } from './ledger.ts'
import { FORMAT, LEASE } from './ledger-scripts.ts'

/** With no markers, the instance cannot tell what it has missed. */
type Apply = (markers?: readonly Marker[], soft?: boolean) => void

const RENEWAL_INTERVAL = LEASE / 3
/** Our clock and Redis's need not run at quite the same rate. */
const MARGIN = 20
/** An instance that is asked for nothing lets its lease lapse, and so costs Redis nothing and delays no purge. */
const IDLE_AFTER = 2 * LEASE
const SILENCE_LIMIT = 3 * LEASE

/**
 * An instance's leave to answer from its own memory.
 *
 * Redis grants it over the bus, behind every purge made before. So an instance with a lease has heard them all,
 * and any later purge waits until the instance has confirmed it or the lease is over.
 */
export class Lease {
  readonly #redis: RedisAdapter
  readonly #ledger: RedisLedger
  readonly #apply: Apply
  #subscriptions: Subscription[] = []
  #timer: NodeJS.Timeout | undefined
  #until = 0
  #usedAt = 0
  /** When we asked for a grant that has yet to come. */
  #askedAt: number | undefined
  /** The latest purge that we have heard of. */
  #heard = ''
  #isEnded = false

  constructor(redis: RedisAdapter, ledger: RedisLedger, apply: Apply) {
    this.#redis = redis
    this.#ledger = ledger
    this.#apply = apply
  }

  /** Whether it held at a monotonic time. Asking keeps it alive. */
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
      // Redis has granted a lease that never came. Renewed, it would make every purge wait for us.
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
    if (latest !== this.#heard) this.#apply()
    this.#heard = latest
    this.#askedAt = undefined
    this.#until = Number(askedAt) + LEASE - MARGIN
  }

  #onPurge(text: string): void {
    const lineEnd = text.indexOf('\n')
    const [previous, latest = '', purger = '', ticket = '', mode, format] = text.slice(0, lineEnd).split(' ')
    try {
      // We have missed one, or the ledger has been replaced, or a later release is speaking.
      if (previous !== this.#heard || format !== FORMAT) this.#apply()
      else if (purger !== this.#ledger.id) this.#apply(JSON.parse(text.slice(lineEnd)), mode === 's')
    } catch {
      this.#apply()
    }
    this.#heard = latest
    this.#ledger.confirm(purger, ticket)
  }
}

import { LRUCache } from 'lru-cache'
import type { Counter } from '../algorithms/algorithm.ts'
import { Ban } from '../algorithms/ban.ts'
import { ALGORITHMS } from '../algorithms/index.ts'
import { Log } from '../algorithms/log.ts'
import type { Charge, Decision, LimitStore } from './store.ts'

const BYTES_PER_SLOT = 330
const BYTES_PER_LOG_ENTRY = 130
/** The part of the memory that is kept for clients who are being refused. */
const REFUSED_SHARE = 1 / 4

interface Slot {
  readonly id: string
  readonly counter: Counter
  ban: Ban | undefined
  home: LRUCache<string, Slot> | undefined
  /** The bytes that its home has been told of. */
  size: number
  /** Of the decision that is being made. */
  wait: number
}

const idOf = ({ counter, client }: Charge): string => `${counter} ${client}`

/** Counters in this process, bounded in bytes. Its twin in Lua is in redis-script.ts. */
export class MemoryLimitStore implements LimitStore {
  // A flood of new keys goes through the first, and so cannot push a refused client out of the second.
  readonly #admitted: LRUCache<string, Slot>
  readonly #refused: LRUCache<string, Slot>

  constructor(maxSize: number) {
    this.#admitted = new LRUCache({ maxSize: Math.ceil(maxSize * (1 - REFUSED_SHARE)) })
    this.#refused = new LRUCache({ maxSize: Math.ceil(maxSize * REFUSED_SHARE) })
  }

  decide(charges: readonly Charge[], mode: 'consume' | 'peek'): Decision[] {
    const now = Date.now()
    let hasRoom = true
    const slots = charges.map((charge) => {
      const slot = this.#open(charge, now)
      const wait =
        charge.cost > charge.capacity ? charge.window : charge.cost === 0 ? 0 : slot.counter.wait(charge, now)
      slot.wait = Math.max(wait, slot.ban?.wait(now) ?? 0)
      hasRoom &&= slot.wait === 0
      return slot
    })
    return slots.map((slot, index) =>
      this.#settle(slot, charges[index] as Charge, mode === 'consume', hasRoom, now),
    )
  }

  refund(charge: Charge, { receipt, delay }: Pick<Decision, 'receipt' | 'delay'>): void {
    const now = Date.now()
    this.#open(charge, now).counter.refund(charge, receipt, delay, now)
  }

  renew(charge: Charge): void {
    const now = Date.now()
    const { counter } = this.#open(charge, now)
    if (counter instanceof Log) counter.renew(charge, now)
  }

  reset(charge: Charge): void {
    this.#admitted.delete(idOf(charge))
    this.#refused.delete(idOf(charge))
  }

  #open(charge: Charge, now: number): Slot {
    const id = idOf(charge)
    const slot = this.#admitted.get(id) ?? this.#refused.get(id) ?? newSlot(id, charge)
    slot.counter.advance(charge, now)
    return slot
  }

  #settle(slot: Slot, charge: Charge, consumes: boolean, hasRoom: boolean, now: number): Decision {
    const { counter } = slot
    const takes = consumes && hasRoom && charge.cost > 0
    const delay = takes && counter.queue ? counter.queue(charge) : 0
    const receipt = takes ? counter.take(charge, now) : 0
    if (takes) this.#keep(slot, this.#admitted)
    else if (consumes && slot.wait > 0) {
      if (charge.ban && !slot.ban?.wait(now)) {
        slot.ban ??= new Ban()
        slot.ban.strike(charge.ban, now)
      }
      if (slot.home || slot.ban) this.#keep(slot, this.#refused)
    }
    const banned = slot.ban?.wait(now) ?? 0
    return {
      retryAfter: Math.max(slot.wait, banned),
      remaining: banned > 0 ? 0 : Math.max(0, counter.remaining(charge, now)),
      resetIn: Math.max(banned, counter.resetIn(charge, now)),
      receipt,
      delay,
    }
  }

  #keep(slot: Slot, home: LRUCache<string, Slot>): void {
    // Rounded up, so that a growing log is seldom measured again.
    const entries = slot.counter.length ? 2 ** Math.ceil(Math.log2(slot.counter.length)) : 0
    // A counter too large for its home still has to be counted.
    const size = Math.min(BYTES_PER_SLOT + 2 * slot.id.length + BYTES_PER_LOG_ENTRY * entries, home.maxSize)
    if (slot.home === home && slot.size === size) return
    slot.home?.delete(slot.id)
    slot.home = home
    slot.size = size
    home.set(slot.id, slot, { size })
  }
}

function newSlot(id: string, { algorithm }: Charge): Slot {
  return {
    id,
    counter: new ALGORITHMS[algorithm].Counter(),
    ban: undefined,
    home: undefined,
    size: 0,
    wait: 0,
  }
}

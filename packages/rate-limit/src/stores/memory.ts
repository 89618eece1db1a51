import type { Backlog } from '@millpond/core'
import { Ban } from '../algorithms/ban.ts'
import { Log } from '../algorithms/log.ts'
import { type ClientRecord, ClientRecords } from './client-records.ts'
import type { Charge, Decision, LimitStore } from './store.ts'

/** Counters in this process, bounded in bytes. redis-script.ts makes the same decisions in Lua. */
export class MemoryLimitStore implements LimitStore {
  readonly #records: ClientRecords

  constructor(maxSize: number) {
    this.#records = new ClientRecords(maxSize)
  }

  get backlog(): Backlog {
    return this.#records.backlog
  }

  decide(charges: readonly Charge[], mode: 'consume' | 'peek'): Decision[] {
    const now = Date.now()
    let hasRoom = true
    const records = charges.map((charge) => {
      const record = this.#open(charge, now)
      const wait =
        charge.cost > charge.capacity
          ? charge.window
          : charge.cost === 0
            ? 0
            : record.counter.wait(charge, now)
      record.wait = Math.max(wait, record.ban?.wait(now) ?? 0)
      hasRoom &&= record.wait === 0
      return record
    })
    return records.map((record, index) =>
      this.#settle(record, charges[index] as Charge, mode === 'consume', hasRoom, now),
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
    this.#records.delete(charge)
  }

  #open(charge: Charge, now: number): ClientRecord {
    const record = this.#records.open(charge)
    record.counter.advance(charge, now)
    return record
  }

  #settle(record: ClientRecord, charge: Charge, consumes: boolean, hasRoom: boolean, now: number): Decision {
    const { counter } = record
    const takes = consumes && hasRoom && charge.cost > 0
    const delay = takes && counter.queue ? counter.queue(charge) : 0
    const receipt = takes ? counter.take(charge, now) : 0
    if (takes) this.#records.keep(record, 'admitted')
    else if (consumes && record.wait > 0) {
      if (charge.ban && !record.ban?.wait(now)) {
        record.ban ??= new Ban()
        record.ban.strike(charge.ban, now)
      }
      if (record.list || record.ban) this.#records.keep(record, 'refused')
    }
    const banned = record.ban?.wait(now) ?? 0
    return {
      retryAfter: Math.max(record.wait, banned),
      remaining: banned > 0 ? 0 : Math.max(0, counter.remaining(charge, now)),
      resetIn: Math.max(banned, counter.resetIn(charge, now)),
      receipt,
      delay,
    }
  }
}

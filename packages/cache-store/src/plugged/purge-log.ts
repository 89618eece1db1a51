import { randomInt } from 'node:crypto'
import { performance } from 'node:perf_hooks'
import { MB, monotonic, noop } from '@millpond/core'
import { Ledger, type Verdict } from '../ledger/ledger.ts'
import { ALL, type Marker } from '../ledger/markers.ts'
import type { Stamp } from '../records/codec.ts'
import type { PurgeKeys } from '../records/record.ts'
import { type GuardedStore, jsonBytes, unavailable } from './guarded-store.ts'

/** A process that is further behind than this many purges takes everything older as purged. */
const LOG_LENGTH = 10_000
const READ_AHEAD = 50
const LEDGER_SIZE = 32 * MB
const MOST_SIGHTINGS = 1000
/** Only ever added or deleted, so that no late write can bring an old epoch back. */
const EPOCH = 'purges 1 epoch'

interface Head {
  readonly epoch: number
  readonly position: number
}

interface Line {
  readonly markers: readonly Marker[]
  readonly soft: boolean
  readonly at: number
}

const headName = (epoch: number): string => `purges 1 ${epoch} head`
const lineName = (epoch: number, position: number): string => `purges 1 ${epoch} ${position}`

/**
 * The history of purges, kept in a user's store as numbered lines and a head, and replayed into a `Ledger`.
 * A line that was lost counts as a purge of everything, and a lost head begins a new epoch.
 */
export class PurgeLog {
  readonly #store: GuardedStore
  #ledger = new Ledger()
  #epoch = 0
  #position = 0
  /** Positions that had surely been reached by these monotonic times. */
  #sightings: { at: number; position: number }[] = []
  /** Set until the first reading is over. What was there before this time is older than any request. */
  #openedAt: number | undefined = Date.now()
  #nextReading: Promise<void> | undefined

  constructor(store: GuardedStore) {
    this.#store = store
  }

  /** Learns of every purge that had resolved before this call. */
  catchUp(): Promise<void> {
    this.#nextReading ??= this.#store.queue.take(EPOCH, () => {
      this.#nextReading = undefined
      return this.#read().finally(() => {
        this.#openedAt = undefined
      })
    })
    return this.#nextReading
  }

  async hold(beganAt: number): Promise<Stamp & { began: number }> {
    if (this.#epoch === 0 || this.#openedAt) await this.catchUp()
    const since = this.#sightings.findLast(({ at }) => at <= beganAt)?.position ?? -1
    return { epoch: this.#epoch, since, began: performance.timeOrigin + beganAt }
  }

  /** It knows only what `catchUp` has learned. */
  verdictOn(purgeKeys: PurgeKeys, { epoch, since }: Stamp): Verdict {
    return epoch !== this.#epoch || since < 0 ? 'purged' : this.#ledger.verdictOn(purgeKeys, since)
  }

  add(markers: readonly Marker[], soft: boolean): Promise<void> {
    const line: Line = { markers, soft, at: Date.now() }
    // Where nothing can be written, as on a full disk, ending the epoch purges everything instead.
    return this.#store.queue.take(EPOCH, () =>
      this.#append(line).catch(() => this.#store.delete(EPOCH).then(noop)),
    )
  }

  async #append(line: Line): Promise<void> {
    do await this.#read()
    while (!(await this.#store.add(lineName(this.#epoch, this.#position + 1), jsonBytes(line))))
    const epoch = this.#epoch
    const own = this.#position + 1
    this.#apply(line, own)
    // Another instance may have written a later head just before ours, so we look again after each.
    for (let written = 0; epoch === this.#epoch && written < this.#position; await this.#read()) {
      written = this.#position
      await this.#store.set(headName(epoch), jsonBytes(written))
    }
    if (own > LOG_LENGTH) await this.#store.delete(lineName(epoch, own - LOG_LENGTH))
  }

  async #read(): Promise<void> {
    const [head, next] = await Promise.all([this.#head(), this.#line(this.#position + 1)])
    if (head.epoch !== this.#epoch) this.#begin(head.epoch)
    else if (next === undefined && head.position <= this.#position) return
    if (head.position - this.#position > LOG_LENGTH) this.#apply(undefined, head.position - LOG_LENGTH)

    for (let isAtEnd = false; !isAtEnd; ) {
      const first = this.#position + 1
      const length = Math.min(READ_AHEAD, Math.max(0, head.position - this.#position) + 1)
      const lines = await Promise.all(Array.from({ length }, (_, index) => this.#line(first + index)))
      for (const [index, line] of lines.entries()) {
        isAtEnd ||= line === undefined && first + index > head.position
        if (!isAtEnd) this.#apply(line, first + index)
      }
    }
  }

  async #head(): Promise<Head> {
    const store = this.#store
    const positionIn = (epoch: number) => store.getJson<number>(headName(epoch))
    for (let attempt = 0; attempt < 5; attempt++) {
      const known = this.#epoch
      const [epoch, latest] = await Promise.all([store.getJson<number>(EPOCH), positionIn(known)])
      const position = epoch === known ? latest : epoch ? await positionIn(epoch) : undefined
      if (epoch && typeof position === 'number') return { epoch, position }
      if (epoch !== undefined) await store.delete(EPOCH)
      const fresh = randomInt(1, 2 ** 47)
      await store.set(headName(fresh), jsonBytes(0))
      if (!(await store.add(EPOCH, jsonBytes(fresh)))) await store.delete(headName(fresh))
    }
    throw unavailable('it does not keep what it is given')
  }

  #line(position: number): Promise<Line | null | undefined> {
    return this.#store.getJson(lineName(this.#epoch, position))
  }

  #begin(epoch: number): void {
    this.#ledger = new Ledger()
    this.#epoch = epoch
    this.#position = 0
    this.#sightings = [{ at: this.#openedAt ? 0 : monotonic(), position: 0 }]
  }

  #apply(line: Line | null | undefined, position: number): void {
    const { markers = [ALL], soft = false, at = 0 } = line ?? {}
    if (this.#ledger.bytes > LEDGER_SIZE || this.#ledger.hasTooManyPatterns) this.#ledger.forget()
    for (const marker of markers) this.#ledger.add(marker, soft, position, at)
    this.#position = position
    const isOld = this.#openedAt !== undefined && at <= this.#openedAt
    if (this.#sightings.push({ at: isOld ? 0 : monotonic(), position }) > MOST_SIGHTINGS)
      this.#sightings.shift()
  }
}

import { monotonic, SECOND, within } from '@millpond/core'
import { LRUCache } from 'lru-cache'
import type { Subject } from './records/record.ts'
import type { Landing, Lock } from './store.ts'

export type { Landing }

/** For this long after an unshared response, requests for its key do not wait for one another. */
const UNSHARED_FOR = 10 * SECOND
const BYTES_PER_NOTE = 250

/** One run of a handler that may end in a stored response. */
export class Flight {
  readonly key: string
  subject: Subject | undefined
  /** Held for as long as others may join it. */
  lock: Lock | undefined
  readonly landed: Promise<Landing>
  #resolve: ((landing: Landing) => void) | undefined
  readonly #onLanding: (landing: Landing) => void

  constructor(key: string, onLanding: (landing: Landing) => void) {
    this.key = key
    this.#onLanding = onLanding
    this.landed = new Promise((resolve) => {
      this.#resolve = resolve
    })
  }

  land(landing: Landing): void {
    if (!this.#resolve) return
    this.#onLanding(landing)
    this.#resolve(landing)
    this.#resolve = undefined
  }

  wait(milliseconds: number): Promise<Landing | undefined> {
    return within(milliseconds, this.landed)
  }
}

interface Note {
  uses: number
  unsharedUntil: number
}

/** The fills under way in this process, and a bounded memory of keys that are not stored. */
export class Flights {
  readonly #joinable = new Map<string, Flight>()
  readonly #notes: LRUCache<string, Note>

  constructor(notesSize: number) {
    const maxSize = Math.ceil(notesSize)
    this.#notes = new LRUCache({ maxSize, sizeCalculation: (_, key) => BYTES_PER_NOTE + 2 * key.length })
  }

  get(key: string): Flight | undefined {
    return this.#joinable.get(key)
  }

  /** Others join the first flight for a key. Later ones fly alone. */
  begin(key: string): Flight {
    const flight: Flight = new Flight(key, (landing) => {
      this.detach(flight, landing)
      const note = landing === 'unshared' ? this.#noteOf(key) : this.#notes.peek(key)
      if (note) note.unsharedUntil = landing === 'unshared' ? monotonic() + UNSHARED_FOR : 0
    })
    if (!this.#joinable.has(key)) this.#joinable.set(key, flight)
    return flight
  }

  /** The flight goes on, but nobody else joins it. */
  detach(flight: Flight, landing: Landing = 'abandoned'): void {
    flight.lock?.release(landing)
    if (this.#joinable.get(flight.key) === flight) this.#joinable.delete(flight.key)
  }

  detachWhere(isPurged: (subject: Subject) => boolean): void {
    for (const flight of this.#joinable.values())
      if (flight.subject && isPurged(flight.subject)) this.detach(flight, 'overtaken')
  }

  isUnshared(key: string): boolean {
    return (this.#notes.peek(key)?.unsharedUntil ?? 0) > monotonic()
  }

  countUse(key: string): number {
    return ++this.#noteOf(key).uses
  }

  close(): void {
    for (const flight of this.#joinable.values()) {
      // Other instances should choose a new leader, not each run the handler.
      flight.lock?.release('abandoned')
      flight.land('failed')
    }
  }

  #noteOf(key: string): Note {
    const note = this.#notes.get(key) ?? { uses: 0, unsharedUntil: 0 }
    this.#notes.set(key, note)
    return note
  }
}

/** However many flights come to nothing, a request waits for no more than this. */
export const MOST_WAITS = 5

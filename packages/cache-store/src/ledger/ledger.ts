import { MAX_PATTERN_MARKERS } from '../limits.ts'
import type { PurgeKeys } from '../records/record.ts'
import { exactMarkersOf, type Marker, matchesWildcard, PATTERN, PREFIX, urlsOf } from './markers.ts'

/** What purges have done to a record: removed it, expired it at this time, or nothing. */
export type Verdict = 'purged' | number | undefined

interface Mark {
  /** The position of the latest hard purge, and of the latest soft one. */
  hard: number
  soft: number
  /** The time of that soft purge. */
  softAt: number
}

const BYTES_PER_MARK = 200
const NEVER = Number.NEGATIVE_INFINITY

/** The purges made so far, in order. Its twin in Lua is in redis/ledger-scripts.ts. */
export class Ledger {
  /** The position of the latest purge. */
  head = NEVER
  /** Purges up to here are forgotten, so nothing that began before them can be trusted. */
  #floor = NEVER
  bytes = 0
  readonly #marks = new Map<Marker, Mark>()
  /** With these, the prefixes that name a URL are found by look-up, however many there are. */
  readonly #prefixLengths = new Set<number>()
  readonly #patterns = new Map<Marker, Mark>()

  get hasTooManyPatterns(): boolean {
    return this.#patterns.size > MAX_PATTERN_MARKERS
  }

  add(marker: Marker, soft: boolean, position: number, at: number): void {
    let mark = this.#marks.get(marker)
    if (!mark) {
      mark = { hard: NEVER, soft: NEVER, softAt: 0 }
      this.#marks.set(marker, mark)
      this.bytes += BYTES_PER_MARK + 2 * marker.length
      if (marker.startsWith(PREFIX)) this.#prefixLengths.add(marker.length - PREFIX.length)
      if (marker.startsWith(PATTERN)) this.#patterns.set(marker, mark)
    }
    Object.assign(mark, soft ? { soft: position, softAt: at } : { hard: position })
    this.head = Math.max(this.head, position)
  }

  /** Judges a record that has taken account of the purges up to `since`. */
  verdictOn(purgeKeys: PurgeKeys, since: number): Verdict {
    if (since >= this.head) return undefined
    if (since < this.#floor) return 'purged'
    let expiredAt: number | undefined
    for (const mark of this.#marksOn(purgeKeys, since)) {
      if (mark.hard > since) return 'purged'
      if (mark.soft > since) expiredAt = Math.min(expiredAt ?? mark.softAt, mark.softAt)
    }
    return expiredAt
  }

  forget(): void {
    this.#floor = this.head
    this.#marks.clear()
    this.#prefixLengths.clear()
    this.#patterns.clear()
    this.bytes = 0
  }

  #marksOn(purgeKeys: PurgeKeys, since: number): Mark[] {
    const markers = exactMarkersOf(purgeKeys)
    const urls = this.#prefixLengths.size + this.#patterns.size > 0 ? urlsOf(purgeKeys) : []
    for (const url of urls) {
      for (const length of this.#prefixLengths)
        if (length <= url.length) markers.push(PREFIX + url.slice(0, length))
    }
    for (const [pattern, mark] of this.#patterns) {
      if (Math.max(mark.hard, mark.soft) > since && matchesWildcard(pattern, urls)) markers.push(pattern)
    }
    return markers.flatMap((marker) => this.#marks.get(marker) ?? [])
  }
}

// A purge may name millions of records, or a response that a handler is still producing, so it cannot go and
// delete them. Instead it adds markers to the ledger, at a position that only grows. Each record knows the
// position at which its request began, and is checked against the later markers when it is read or written.
//
// Invariant: a record is never used if a hard purge that names it came after its request began. When the ledger
// forgets markers to save memory, it treats every record from before them as purged.
//
// Without this, a slow handler could read a row, miss the purge that follows the row's update, and then store the
// old page for a whole `ttl`.

import { MAX_PATTERN_MARKERS } from '../limits.ts'
import type { PurgeKeys } from '../records/record.ts'
import { exactMarkersOf, type Marker, matchesWildcard, PATTERN, PREFIX, urlsOf } from './markers.ts'

/**
 * The effect of purges on a record: `'purged'`, the time at which a soft purge expired it, or undefined for none.
 */
export type Verdict = 'purged' | number | undefined

/** The most recent purges that left one marker. */
interface LatestPurges {
  /** The position of the latest hard purge, and of the latest soft one. */
  hard: number
  soft: number
  /** The time of that soft purge. */
  softAt: number
}

const BYTES_PER_MARKER = 200
const NEVER = Number.NEGATIVE_INFINITY

/** The ledger in this process's memory. The one in Redis follows the same rules: see redis/ledger-scripts.ts. */
export class Ledger {
  /** The position of the latest purge. */
  head = NEVER
  /** Purges up to this position are forgotten, so a record from before it counts as purged. */
  #floor = NEVER
  bytes = 0
  readonly #markers = new Map<Marker, LatestPurges>()
  /**
   * The lengths of all purged prefixes. A check cuts the URL to each length and looks that up, instead of trying
   * every prefix.
   */
  readonly #prefixLengths = new Set<number>()
  readonly #patterns = new Map<Marker, LatestPurges>()

  get hasTooManyPatterns(): boolean {
    return this.#patterns.size > MAX_PATTERN_MARKERS
  }

  add(marker: Marker, soft: boolean, position: number, at: number): void {
    let latest = this.#markers.get(marker)
    if (!latest) {
      latest = { hard: NEVER, soft: NEVER, softAt: 0 }
      this.#markers.set(marker, latest)
      this.bytes += BYTES_PER_MARKER + 2 * marker.length
      if (marker.startsWith(PREFIX)) this.#prefixLengths.add(marker.length - PREFIX.length)
      if (marker.startsWith(PATTERN)) this.#patterns.set(marker, latest)
    }
    Object.assign(latest, soft ? { soft: position, softAt: at } : { hard: position })
    this.head = Math.max(this.head, position)
  }

  /** Says what the purges after the position `since` have done to a record. */
  verdictOn(purgeKeys: PurgeKeys, since: number): Verdict {
    if (since >= this.head) return undefined
    if (since < this.#floor) return 'purged'
    let expiredAt: number | undefined
    for (const latest of this.#purgesNaming(purgeKeys, since)) {
      if (latest.hard > since) return 'purged'
      if (latest.soft > since) expiredAt = Math.min(expiredAt ?? latest.softAt, latest.softAt)
    }
    return expiredAt
  }

  /** Frees all markers. Records that have not been checked up to `head` count as purged from now on. */
  forget(): void {
    this.#floor = this.head
    this.#markers.clear()
    this.#prefixLengths.clear()
    this.#patterns.clear()
    this.bytes = 0
  }

  #purgesNaming(purgeKeys: PurgeKeys, since: number): LatestPurges[] {
    const markers = exactMarkersOf(purgeKeys)
    const urls = this.#prefixLengths.size + this.#patterns.size > 0 ? urlsOf(purgeKeys) : []
    for (const url of urls) {
      for (const length of this.#prefixLengths)
        if (length <= url.length) markers.push(PREFIX + url.slice(0, length))
    }
    for (const [pattern, latest] of this.#patterns) {
      if (Math.max(latest.hard, latest.soft) > since && matchesWildcard(pattern, urls)) markers.push(pattern)
    }
    return markers.flatMap((marker) => this.#markers.get(marker) ?? [])
  }
}

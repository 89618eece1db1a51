import { createHash } from 'node:crypto'
import type { Eviction } from '../../packages/cache-store/src/memory/eviction/bounded-map.ts'
import { footprintOf } from '../../packages/cache-store/src/memory/footprint.ts'
import { MemoryStore } from '../../packages/cache-store/src/memory/store.ts'
import type { CacheRecord } from '../../packages/cache-store/src/records/record.ts'

export const EVICTIONS = ['lru', 'slru', 'lfu', 'fifo'] as const
export const MAX_SIZE = 16 * 1024 * 1024

const PAGES = 20_000
const SMALLEST_BODY = 512
const bodies = Buffer.alloc(64 * 1024)

/** Draws ranks from 0 to `count` - 1 with Zipf's law, from a seed. */
export function zipf(count: number, exponent: number, seed: number) {
  let total = 0
  const sums = Array.from({ length: count }, (_, rank) => {
    total += (rank + 1) ** -exponent
    return total
  })
  let state = seed
  return () => {
    state = (state * 48271) % 2147483647
    const goal = (state / 2147483647) * total
    let [low, high] = [0, count - 1]
    while (low < high) {
      const middle = (low + high) >> 1
      if (sums[middle] < goal) low = middle + 1
      else high = middle
    }
    return low
  }
}

export interface Page {
  readonly id: string
  readonly record: CacheRecord
  /** What the store charges for it. */
  readonly size: number
}

export interface Trace {
  readonly requests: readonly Page[]
  /** The requests that count towards the hit ratio. The others are a crawler's, and can never be hits. */
  readonly visits: number
}

/** Gives pages by number. Their bodies are spread evenly over the doublings from 512 bytes to 64 KB. */
function newSite() {
  const pages = new Map<number, Page>()
  return (number: number): Page => {
    const known = pages.get(number)
    if (known) return known
    const id = `/page/${number}`
    const fraction = createHash('sha256').update(id).digest().readUInt32BE() / 2 ** 32
    const body = bodies.subarray(0, Math.round(SMALLEST_BODY * (bodies.length / SMALLEST_BODY) ** fraction))
    const record = { kind: 'value', host: '', target: id, tags: [], body } as unknown as CacheRecord
    const page = { id, record, size: footprintOf(id, record) }
    pages.set(number, page)
    return page
  }
}

/** `numbersOf` gives the pages that are asked for at each visit. */
function traceOf(visits: number, numbersOf: (visit: number, rank: number) => number[]): Trace {
  const pick = zipf(PAGES, 0.9, 1)
  const numbers = Array.from({ length: visits }, (_, visit) => numbersOf(visit, pick()))
  return { requests: numbers.flat().map(newSite()), visits }
}

export const TRACES = {
  zipf: (visits: number) => traceOf(visits, (_, rank) => [rank]),
  /** A new URL is crawled after each visit. */
  crawler: (visits: number) => traceOf(visits, (visit, rank) => [rank, PAGES + visit]),
  /** The same pages in the same order, which take about one and a half times the room. */
  loop: (visits: number) => traceOf(visits, (visit) => [visit % 1700]),
  /** Every 10,000 visits, new pages take the place of all the old ones. */
  shifting: (visits: number) => traceOf(visits, (visit, rank) => [Math.floor(visit / 10_000) * PAGES + rank]),
}

/** Plays a trace through an empty memory store. */
export function hitRatioOn({ requests, visits }: Trace, eviction: Eviction) {
  const store = new MemoryStore(MAX_SIZE, { eviction })
  let hits = 0
  for (const [time, { id, record }] of requests.entries()) {
    if (store.read(id, '')) hits++
    else store.openWriter(time).write(id, '', record)
  }
  return hits / visits
}

/** The visitors' hit ratio on the Zipf trace, with or without the crawler. */
export const hitRatio = (eviction: Eviction, crawlsPerVisit: number, visits: number) =>
  hitRatioOn(TRACES[crawlsPerVisit > 0 ? 'crawler' : 'zipf'](visits), eviction)

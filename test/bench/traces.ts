import { MemoryStore } from '../../packages/cache-store/src/memory/store.ts'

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

/** The visitors' hit ratio over 10,000 pages, in a store with room for about 1,000, beside a crawler of new URLs. */
export function hitRatio(eviction: 'lru' | 'slru', crawlsPerVisit: number, visits: number) {
  const store = new MemoryStore(5_500_000, { eviction })
  const body = Buffer.alloc(4000)
  function isHit(target: string) {
    if (store.read(target, '')) return true
    store.openWriter(0).write(target, '', { kind: 'value', host: '', target, tags: [], body } as any)
    return false
  }
  const pick = zipf(10_000, 0.9, 1)
  let hits = 0
  for (let visit = 0; visit < visits; visit++) {
    if (isHit(`/page/${pick()}`)) hits++
    for (let crawl = 0; crawl < crawlsPerVisit; crawl++) isHit(`/archive/${visit}/${crawl}`)
  }
  return hits / visits
}

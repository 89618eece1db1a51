import { monotonic } from '@millpond/core'
import fc from 'fast-check'
import { describe, expect, onTestFinished, test } from 'vitest'
import { AwaitedKeys } from '../../packages/cache-store/src/memory/awaited-keys.ts'
import { BoundedMap } from '../../packages/cache-store/src/memory/eviction/bounded-map.ts'
import { Item } from '../../packages/cache-store/src/memory/eviction/queue.ts'
import { MemoryStore } from '../../packages/cache-store/src/memory/store.ts'
import type { VaryRecord } from '../../packages/cache-store/src/records/record.ts'
import { optimumOf } from '../bench/optimum.ts'
import { EVICTIONS, hitRatioOn, TRACES } from '../bench/traces.ts'
import { freezeClock } from '../support/control.ts'
import { seeded } from '../support/properties.ts'
import { entryFor, keyFor, purge, stateOf, storeContract, write } from './store-contract.ts'

const ROOM = 100_000
const sized = (bytes: number) => ({ body: Buffer.alloc(bytes) })

/** Writes a variant and then its Vary record, as a fill does. */
function writeVariant(store: MemoryStore, path: string, variant: string, bytes: number) {
  const entry = entryFor(path, { ...sized(bytes), variesBy: ['accept'] })
  const { host, target, alias, tags, variesBy, keepUntil } = entry
  const varyRecord: VaryRecord = { kind: 'fork', host, target, alias, tags, variesBy, keepUntil }
  const writer = store.openWriter(monotonic())
  writer.write(keyFor(path), variant, entry)
  writer.write(keyFor(path), '', varyRecord)
}

async function fillWithPopularPages(store: MemoryStore) {
  for (let page = 0; page < 60; page++) {
    await write(store, `/popular/${page}`)
    for (let read = 0; read < 3; read++) await stateOf(store, `/popular/${page}`)
  }
}

describe.each(EVICTIONS)('eviction %s', (eviction) => {
  // stores.test.ts runs the contract on the default.
  if (eviction === 'lfu' || eviction === 'fifo')
    storeContract(async () => new MemoryStore(64 * 1024 * 1024, { eviction }))

  test('keeps its bound, its accounts and its newest item, and evicts spared items last', () => {
    const step = fc.record({
      action: fc.constantFrom('set', 'set', 'set', 'get', 'get', 'get', 'resize', 'delete'),
      id: fc.nat(30).map(String),
      size: fc.oneof(
        { weight: 8, arbitrary: fc.integer({ min: 1, max: 8000 }) },
        fc.integer({ min: 1, max: 110_000 }),
      ),
    })
    const isSpared = (item: Item) => item.id.endsWith('7')
    const property = fc.property(fc.array(step, { minLength: 100, maxLength: 200 }), (steps) => {
      const model = new Map<string, Item>()
      let written: Item | undefined
      const map = new BoundedMap<Item>(ROOM, eviction, {
        spares: (item) => isSpared(item) || item === written,
        onRemoval(item, isEvicted) {
          expect(model.get(item.id)).toBe(item)
          model.delete(item.id)
          if (isEvicted && isSpared(item) && item !== written)
            expect([...model.values()].filter((other) => !isSpared(other) && other !== written)).toEqual([])
        },
      })
      const tables = map.bytes
      expect(tables).toBeLessThanOrEqual(ROOM / 128)
      for (const { action, id, size } of steps) {
        written = action === 'resize' ? model.get(id) : undefined
        if (action === 'get') expect(map.get(id)).toBe(model.get(id))
        else if (action === 'delete') map.delete(id)
        else if (written) map.resize(written, size)
        else {
          const item = new Item(id, size)
          if (map.set(item)) model.set(id, item)
          expect(map.peek(id)).toBe(size + tables <= ROOM ? item : undefined)
        }
        expect(map.bytes).toBe([...model.values()].reduce((total, item) => total + item.size, tables))
        expect(map.bytes).toBeLessThanOrEqual(ROOM)
      }
      // The policy has lost track of nothing if it can give all of it up.
      written = undefined
      map.set(new Item('whole', ROOM - tables))
      expect(map.all().map((item) => item.id)).toEqual(['whole'])
    })
    fc.assert(property, { ...seeded, numRuns: 30 })
  })

  test('stores a variant with its Vary record, and keeps none without it', () => {
    const step = fc.tuple(fc.nat(25), fc.constantFrom('a', 'b', 'c'), fc.oneof(fc.nat(3000), fc.nat(60_000)))
    const property = fc.property(fc.array(step, { minLength: 60, maxLength: 100 }), (steps) => {
      const store = new MemoryStore(ROOM, { eviction })
      for (const [page, variant, bytes] of steps) {
        const key = keyFor(`/${page}`)
        if (store.read(key, '') && store.read(key, variant)) continue
        writeVariant(store, `/${page}`, variant, bytes)
        const records = store.page('', 1000).found.map(({ record }) => record)
        const targetsOf = (kind: string) =>
          records.filter((each) => each.kind === kind).map((each) => each.target)
        const varying = targetsOf('fork')
        expect(targetsOf('response').filter((target) => !varying.includes(target))).toEqual([])
        expect(targetsOf('response')).toContain(`/${page}`)
      }
    })
    fc.assert(property, { ...seeded, numRuns: 20 })
  })

  test('keeps an entry for as long as requests wait for it, and no longer', async () => {
    const awaited = new AwaitedKeys()
    const store = new MemoryStore(ROOM, { eviction }, undefined, undefined, awaited)
    const isKeptBeside = async (folder: string) => {
      for (let page = 0; page < 20; page++) {
        await write(store, `/${folder}/${page}`, sized(20_000))
        for (let read = 0; read < 15; read++) await stateOf(store, `/${folder}/${page}`)
      }
      return store.list('/awaited').length === 1
    }
    await fillWithPopularPages(store)
    awaited.join(keyFor('/awaited'))
    awaited.join(keyFor('/awaited'))
    await write(store, '/awaited', sized(30_000))
    awaited.leave(keyFor('/awaited'))
    expect(await isKeptBeside('first')).toBe(true)
    awaited.leave(keyFor('/awaited'))
    expect(await isKeptBeside('second')).toBe(false)
  })

  test('charges what a body gains to every entry that has it, and makes room for that', async () => {
    const store = new MemoryStore(ROOM, { eviction })
    await fillWithPopularPages(store)
    const body = Buffer.alloc(1000)
    const encodings: { gzip?: Buffer } = {}
    const writer = store.openWriter(monotonic())
    for (const variant of ['a', 'b']) writer.write(keyFor('/a'), variant, entryFor('/a', { body, encodings }))
    encodings.gzip = Buffer.alloc(40_000)
    store.remeasure(body)
    expect(store.list('/a')).toHaveLength(2)
    expect(store.usage().entries).toBeLessThan(12)
    expect(store.usage().bytes).toBeLessThanOrEqual(ROOM)
  })

  test('lets purges and `inactive` remove even the most popular pages', async () => {
    const clock = freezeClock()
    const store = new MemoryStore(ROOM * 2, { eviction, inactive: 600_000 })
    onTestFinished(() => store.close())
    await fillWithPopularPages(store)
    await purge(store, { url: '/popular/1' })
    expect([await stateOf(store, '/popular/1'), await stateOf(store, '/popular/2')]).toEqual([
      'absent',
      'live',
    ])
    clock.advance('11m')
    expect(await stateOf(store, '/popular/2')).toBe('absent')
    await purge(store, { all: true })
    expect(store.usage().entries).toBe(0)
  })
})

describe('what each policy is chosen for', () => {
  function ratiosOn(name: keyof typeof TRACES) {
    const trace = TRACES[name](40_000)
    const [lru, slru, lfu, fifo] = EVICTIONS.map((eviction) => hitRatioOn(trace, eviction))
    return { lru, slru, lfu, fifo }
  }

  test("'lfu' gets the most hits from steady popularity", () => {
    const { lru, slru, lfu, fifo } = ratiosOn('zipf')
    expect(lfu).toBeGreaterThan(Math.max(lru, slru, fifo))
  })

  test("'lfu' and 'fifo' stand up to a crawler", () => {
    const { lru, lfu, fifo } = ratiosOn('crawler')
    expect(lfu).toBeGreaterThan(lru + 0.1)
    expect(fifo).toBeGreaterThan(lru + 0.1)
  })

  test("'lfu' and 'fifo' keep part of a loop that does not fit", () => {
    const { lru, lfu, fifo } = ratiosOn('loop')
    expect(lru).toBe(0)
    expect(lfu).toBeGreaterThan(0.4)
    expect(fifo).toBeGreaterThan(0.3)
  })

  test("'fifo' follows a change of popularity sooner than 'lfu'", () => {
    const { lfu, fifo } = ratiosOn('shifting')
    expect(fifo).toBeGreaterThan(lfu)
  })

  test("'lfu' challenges items that are larger than its window too", () => {
    const map = new BoundedMap<Item>(ROOM, 'lfu', { spares: () => false, onRemoval() {} })
    for (let page = 0; page < 30; page++) map.set(new Item(String(page), 10_000))
    expect(map.all().map((item) => Number(item.id))).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 29])
  })

  test("'fifo' keeps a page that comes back soon after its eviction, and not one that comes back late", () => {
    const map = new BoundedMap<Item>(ROOM * 10, 'fifo', { spares: () => false, onRemoval() {} })
    let crawled = 0
    function crawl(pages: number) {
      for (let page = 0; page < pages; page++) map.set(new Item(String(crawled++), 10_000))
    }
    map.set(new Item('late', 10_000))
    crawl(150)
    map.set(new Item('soon', 10_000))
    crawl(110)
    expect([map.peek('soon'), map.peek('late')]).toEqual([undefined, undefined])
    for (const id of ['soon', 'late']) map.set(new Item(id, 10_000))
    crawl(300)
    expect([map.peek('soon')?.id, map.peek('late')?.id]).toEqual(['soon', undefined])
  })

  test("'lfu' forgets popularity, however great it was", () => {
    const map = new BoundedMap<Item>(ROOM * 10, 'lfu', { spares: () => false, onRemoval() {} })
    function hitsInLastRound(site: string) {
      const ids = Array.from({ length: 90 }, (_, page) => `${site}/${page}`)
      for (let round = 0; round < 40; round++)
        for (const id of ids) map.get(id) ?? map.set(new Item(id, 10_000))
      return ids.filter((id) => map.get(id)).length
    }
    expect([hitsInLastRound('old'), hitsInLastRound('new')]).toEqual([90, 90])
  })
})

test('the bounds on the offline optimum enclose the result of trying every choice', () => {
  const sizes = fc.array(fc.integer({ min: 1, max: 12 }), { minLength: 4, maxLength: 4 })
  const property = fc.property(
    sizes,
    fc.array(fc.nat(3), { minLength: 6, maxLength: 10 }),
    (sizes, numbers) => {
      const pages = sizes.map((size) => ({ size }))
      const fits = (kept: number) =>
        sizes.reduce((total, size, page) => total + ((kept >> page) & 1) * size, 0) <= 10
      // The most hits so far, for each set of pages that may be held. A set is a bit for each page.
      let best = new Map([[0, 0]])
      for (const page of numbers) {
        const next = new Map<number, number>()
        for (const [held, hits] of best)
          for (let kept = 0; kept < 16; kept++)
            if ((kept & ~(held | (1 << page))) === 0 && fits(kept))
              next.set(kept, Math.max(next.get(kept) ?? 0, hits + ((held >> page) & 1)))
        best = next
      }
      const { atLeast, atMost } = optimumOf(
        numbers.map((page) => pages[page]),
        10,
      )
      expect(Math.max(...best.values())).toBeGreaterThanOrEqual(atLeast)
      expect(Math.max(...best.values())).toBeLessThanOrEqual(atMost)
    },
  )
  fc.assert(property, seeded)
})

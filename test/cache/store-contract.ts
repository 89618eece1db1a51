import { monotonic } from '@millpond/core'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { keyOf } from '../../packages/cache-store/src/keys/key.ts'
import { markersOf, purgeTarget } from '../../packages/cache-store/src/ledger/target.ts'
import { MAX_PATTERN_MARKERS, MAX_VARIANTS } from '../../packages/cache-store/src/limits.ts'
import type { Entry } from '../../packages/cache-store/src/records/record.ts'
import type { Store } from '../../packages/cache-store/src/store.ts'
import { seeded } from '../support/properties.ts'

export const keyFor = (path: string) => keyOf(path, 'http://shop.example', '')

export function entryFor(path: string, changes: Partial<Entry> = {}): Entry {
  const now = Date.now()
  return {
    ...{ kind: 'response', host: 'shop.example', target: path, alias: undefined, tags: [], status: 200 },
    ...{
      headers: [['content-type', 'text/plain']],
      removed: [],
      appended: [],
      route: '',
      readsSession: false,
      vary: undefined,
      variesBy: [],
    },
    ...{ body: Buffer.from(path), encodings: undefined, text: true, conditions: undefined },
    ...{
      bornAt: now,
      freshUntil: now + 3_600_000,
      keepUntil: now + 3_600_000,
      staleWhileRevalidate: 0,
      staleIfError: 0,
    },
    ...{
      asOrigin: true,
      mustRevalidate: false,
      shareable: false,
      headOnly: false,
      early: false,
      scoped: false,
    },
    ...changes,
  } as Entry
}

export async function write(store: Store, path: string, changes: Partial<Entry> = {}, variant = '') {
  const writer = await store.openWriter(monotonic())
  const stored = await writer.write(keyFor(path), variant, entryFor(path, changes))
  writer.release()
  return stored
}

export const purge = (store: Store, target: object, soft = false) =>
  store.purge(markersOf(purgeTarget.parse(target, ''), []), soft)

export async function stateOf(store: Store, path: string, variant = '') {
  const found = await store.read(keyFor(path), variant, monotonic())
  return !found ? 'absent' : found.expiredAt === undefined ? 'live' : 'expired'
}

/** What every store must do. `open` gives an empty store that is closed when the test ends. */
export function storeContract(open: () => Promise<Store>) {
  test('gives back a record as it was written', async () => {
    const store = await open()
    const changes: Partial<Entry> = {
      ...entryFor('/a'),
      body: Buffer.from([0, 255, 13, 10]),
      encodings: { br: Buffer.from([1]), gzip: Buffer.alloc(0) },
      headers: [
        ['link', ['<a>', '<b>']],
        ['__proto__', 'é'],
      ],
      tags: ['🦆', 'a b'],
    }
    expect(await stateOf(store, '/a')).toBe('absent')
    expect(await write(store, '/a', changes), 'the write is accepted').toBe(true)
    expect((await store.read(keyFor('/a'), '', monotonic()))?.record).toEqual(changes)
  })

  test('keeps variants apart, and lets the oldest give way', async () => {
    const store = await open()
    await write(store, '/a')
    for (let index = 0; index <= MAX_VARIANTS; index++)
      await write(store, '/a', { status: 200 + index }, `v${index}`)
    expect([await stateOf(store, '/a'), await stateOf(store, '/a', 'v0')]).toEqual(['live', 'absent'])
    expect((await store.read(keyFor('/a'), 'v1', monotonic()))?.record).toMatchObject({ status: 201 })
  })

  test('lets no earlier request replace or delete the record of a later one', async () => {
    const store = await open()
    await write(store, '/other')
    const earlier = await store.openWriter(monotonic())
    await write(store, '/a', { status: 203 })
    await earlier.write(keyFor('/a'), '', entryFor('/a'))
    await earlier.delete(keyFor('/a'), '')
    expect((await store.read(keyFor('/a'), '', monotonic()))?.record).toMatchObject({ status: 203 })
    await (await store.openWriter(monotonic())).delete(keyFor('/a'), '')
    expect(await stateOf(store, '/a')).toBe('absent')
  })

  test('lists the records of a path, and a replacement still answers to purges', async () => {
    const store = await open()
    for (const path of ['/a', '/a?x=1', '/ab']) await write(store, path)
    const listed = []
    for await (const item of store.list('/a')) listed.push(item)
    expect(listed.map(({ record }) => record.target).sort()).toEqual(['/a', '/a?x=1'])
    await purge(store, { url: '/a' })
    for (const { record, replace } of listed) await replace({ ...record, status: 203 } as Entry)
    expect(await stateOf(store, '/a')).toBe('absent')
    expect((await store.read(keyFor('/a?x=1'), '', monotonic()))?.record).toMatchObject({ status: 203 })
  })

  test('revives nothing when it has to forget purges', async () => {
    const store = await open()
    await write(store, '/stored')
    const earlierWriter = await store.openWriter(monotonic())
    await purge(store, { pattern: '/stored*' })
    await purge(store, { pattern: '/filling*' })
    await Promise.all(
      Array.from({ length: MAX_PATTERN_MARKERS + 5 }, (_, index) =>
        purge(store, { pattern: `/other/${index}*` }),
      ),
    )
    expect(await earlierWriter.write(keyFor('/filling'), '', entryFor('/filling'))).toBe(false)
    expect([await stateOf(store, '/stored'), await stateOf(store, '/filling')]).toEqual(['absent', 'absent'])
    expect({ written: await write(store, '/stored'), state: await stateOf(store, '/stored') }).toEqual({
      written: true,
      state: 'live',
    })
  })

  test('agrees with a plain model of fills and purges', async () => {
    const paths = ['/a/1', '/a/2', '/b/1']
    const path = fc.constantFrom(...paths)
    const purges = [
      ...paths.map((url) => ({ target: { url }, hits: [url] })),
      { target: { prefix: '/a' }, hits: ['/a/1', '/a/2'] },
      { target: { pattern: '/*/1' }, hits: ['/a/1', '/b/1'] },
      { target: { tags: ['2'] }, hits: ['/a/2'] },
      { target: { all: true }, hits: paths },
    ]
    const step = fc.oneof(
      fc.record({ begin: path }),
      fc.record({ finish: fc.nat() }),
      fc.record({ purge: fc.constantFrom(...purges), soft: fc.boolean() }),
    )
    const property = fc.asyncProperty(
      fc.array(step, { minLength: 10, maxLength: 30 }),
      async (steps: any[]) => {
        const store = await open()
        await write(store, '/other')
        const openFills: any[] = []
        const stored = new Map<string, any>()
        for (const [index, { begin, finish, purge: purged, soft }] of steps.entries()) {
          if (begin)
            openFills.push({ path: begin, index, state: 'live', writer: await store.openWriter(monotonic()) })
          if (purged) {
            await purge(store, purged.target, soft)
            for (const fill of [...openFills, ...stored.values()]) {
              if (purged.hits.includes(fill.path) && fill.state !== 'absent')
                fill.state = soft ? 'expired' : 'absent'
            }
          }
          const [fill] = finish === undefined ? [] : openFills.splice(finish % openFills.length, 1)
          if (fill) {
            const written = await fill.writer.write(
              keyFor(fill.path),
              '',
              entryFor(fill.path, { tags: [fill.path.at(-1)] }),
            )
            expect(written, `the write of ${fill.path}, which is ${fill.state}`).toBe(fill.state === 'live')
            if (fill.index > (stored.get(fill.path)?.index ?? -1)) stored.set(fill.path, fill)
          }
          for (const each of paths)
            expect(await stateOf(store, each)).toBe(stored.get(each)?.state ?? 'absent')
        }
      },
    )
    await fc.assert(property, { ...seeded, numRuns: 25 })
  })
}

import { expect, test } from 'vitest'
import { MemoryStore } from '../../packages/cache-store/src/memory/store.ts'
import { memoryInUse, times } from '../support/control.ts'
import { hosts } from '../support/hosts.ts'
import { startSite } from '../support/site.ts'
import { entryFor, keyFor } from './store-contract.ts'

const MB = 1024 * 1024

// `npm run soak` runs the long forms. The short ones have a smaller bound too, so that they still fill the store many times over.
const { distinct, real } =
  import.meta.env.MODE === 'soak'
    ? { distinct: { urls: 1_000_000, bound: 16 * MB }, real: { urls: 10_000, bound: 8 * MB } }
    : { distinct: { urls: 100_000, bound: 4 * MB }, real: { urls: 5000, bound: 4 * MB } }

test(`${distinct.urls} distinct URLs stay within the bound`, async () => {
  const before = await memoryInUse()
  const store = new MemoryStore(distinct.bound)
  const writer = store.openWriter(0)
  const entry = entryFor('/')
  for (let index = 0; index < distinct.urls; index++) {
    const target = `/products/${index}`
    const record = { ...entry, target, tags: [`product:${index}`], body: Buffer.allocUnsafeSlow(100) }
    writer.write(keyFor(target), index % 2 ? 'accept:x' : '', record)
  }
  expect((await memoryInUse()) - before).toBeLessThan(distinct.bound)
  expect(store.usage().bytes).toBeGreaterThan((distinct.bound * 15) / 16)
})

test.each([hosts[0], hosts[3]])(
  'the bound holds for real responses on $name, stored or not',
  async (host) => {
    const site = await startSite(host, {
      options: { cache: { maxSize: `${real.bound / MB}mb` } },
      routes: ({ route }) =>
        route(
          'GET',
          '/:id',
          { cache: { ttl: '1h', key: { query: ['page'] }, tags: (request: any) => [request.params.id] } },
          (c) => {
            const { id } = c.request.params
            return (
              c.set('cache-control', id % 4 ? 'max-age=5' : 'private').set('x-id', id) && {
                id,
                text: 'x'.repeat(200),
              }
            )
          },
        ),
    })
    const requestUrls = (from: number, count: number) =>
      times(10, async (lane) => {
        for (let index = lane; index < count; index += 10)
          await site.get(`/${from + index}?page=000000000000${index}&junk=${'x'.repeat(4000)}`)
      })
    await requestUrls(0, 2000)
    await site.cache.purge({ all: true })
    const before = await memoryInUse()
    await requestUrls(2000, real.urls)
    expect(site.cache.stats().evictions).toBeGreaterThan(real.urls / 10)
    expect((await memoryInUse()) - before).toBeLessThan(real.bound)
  },
)

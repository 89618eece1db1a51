// Many fills end together, in a cache that is full of popular entries. Each new entry is larger than the part of
// the room that a policy gives to newcomers.
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { EVICTIONS } from '../bench/traces.ts'
import { gate, times, until } from '../support/control.ts'
import { everyHost } from '../support/hosts.ts'
import { onRedis, type Site, settingOf, useRedis } from '../support/site.ts'

const [PAGES, CALLERS] = [4, 3]
const LARGE = 'x'.repeat(30_000)
const redis = useRedis()

async function fillWithPopularValues({ pond }: Site) {
  for (let key = 0; key < 40; key++)
    for (let read = 0; read < 4; read++)
      await pond.values.getOrSet(`popular ${key}`, () => 'x'.repeat(4000), { ttl: '1h' })
}

describe.each(EVICTIONS)('eviction %s', (eviction) => {
  const options = { cache: { eviction, maxSize: '200kb' } }
  const settings = [
    ...everyHost.map((host) => ({ name: host.name, ...settingOf(host, () => ({})) })),
    { name: 'two tiers', ...settingOf(everyHost[0], () => onRedis(redis)) },
  ]

  test.each(settings)('runs each handler once on $name', async ({ cached }) => {
    const handlers = gate()
    const site = await cached(
      { ttl: '1h', lock: '1h' },
      (context) => handlers.pass().then(() => context.set('vary', 'x-shop') && LARGE),
      { options },
    )
    await fillWithPopularValues(site)
    const responses = times(PAGES * CALLERS, (index) => site.get(`/${index % PAGES}`))
    await until(() => site.seen.requests === PAGES * CALLERS && site.runs() === PAGES)
    handlers.open()
    for (const { status } of await responses) expect(status).toBe(200)
    expect(site.runs()).toBe(PAGES)
    expect(site.cache.stats().evictions).toBeGreaterThan(0)
    expect(site.cache.stats().bytes).toBeLessThanOrEqual(200 * 1024)
  })

  test('runs each loader of a value once', async () => {
    const site = await settings[0].start({ options, routes() {} })
    await fillWithPopularValues(site)
    const loader = vi.fn(async () => LARGE)
    await times(PAGES * CALLERS, (index) =>
      site.pond.values.getOrSet(`${index % PAGES}`, loader, { ttl: '1h' }),
    )
    expect(loader).toHaveBeenCalledTimes(PAGES)
  })
})

test.each([
  ['slru', 0, 0],
  ['lfu', 40, 90],
  ['fifo', 10, 90],
])('MILLPOND_CACHE_EVICTION=%s chooses the policy', async (eviction, least, most) => {
  vi.stubEnv('MILLPOND_CACHE_EVICTION', eviction)
  onTestFinished(() => void vi.unstubAllEnvs())
  const { cached } = settingOf(everyHost[0], () => ({ cache: { maxSize: '200kb' } }))
  const site = await cached({ ttl: '1h' }, () => 'x'.repeat(4000))
  // A loop that does not fit gets no hit from the default.
  for (let request = 0; request < 135; request++) await site.get(`/${request % 45}`)
  const hits = 135 - site.runs()
  expect(hits).toBeGreaterThanOrEqual(least)
  expect(hits).toBeLessThanOrEqual(most)
})

import { createMillpond } from 'millpond'
import { describe, expect, test } from 'vitest'
import { gate, times, until } from '../support/control.ts'
import { everyHost } from '../support/hosts.ts'
import { onRedis, settingOf, useRedis } from '../support/site.ts'

const redis = useRedis()
const host = { host: 'shop.example' }
const cache = { ttl: '1h', tags: ['t'], lock: '1h' }

describe.each(everyHost)('$name', (each) => {
  function fleet() {
    const shared = onRedis(redis)
    return { shared, ...settingOf(each, () => shared) }
  }

  test('a write that is still running at close() purges all the same', async () => {
    const { cached } = fleet()
    const held = gate()
    const routes = ({ route }: any) => route('POST', '/write', { cache: { invalidates: ['t'] } }, held.pass)
    const [closing, other] = [await cached(cache, undefined, { routes }), await cached(cache)]
    expect([await other.see('/a'), await other.see('/a')]).toEqual(['MISS v1', 'HIT v1'])
    const write = closing.ask('/write', { method: 'POST' })
    await held.reached()
    await closing.pond.close()
    expect(await other.see('/a')).toBe('MISS v2')
    held.open()
    await write
    expect(closing.logs).toEqual([expect.stringContaining('A write ended after close()')])
  })

  test('closing the instance that fills lets one other take over', async () => {
    const { cached } = fleet()
    const held = gate()
    const [closing, other] = [await cached(cache, held.pass), await cached(cache)]
    const first = closing.get('/a', host)
    await held.reached()
    const waiters = times(30, () => other.get('/a', host))
    await until(() => other.seen.requests === 30)
    await closing.pond.close()
    await waiters
    expect(other.runs()).toBe(1)
    held.open()
    await first
  })

  test('two purges during fills cause no stampede', async () => {
    const { cached, shared } = fleet()
    const gates = [gate(), gate()]
    let runs = 0
    const sites = await times(3, () => cached(cache, async () => (await gates[runs++]?.pass()) ?? 'page'))
    const script = createMillpond(shared as any)
    const requests = times(45, (index) => sites[index % 3].get('/a', host))
    await until(() => sites.every(({ seen }) => seen.requests === 15))
    for (const held of gates) {
      await held.reached()
      await script.cache.purge({ tags: ['t'] })
      held.open()
    }
    await requests
    await script.close()
    expect(runs).toBeLessThan(10)
  })
})

test('a purge that began before close() is finished', async () => {
  const pond = createMillpond(onRedis(redis) as any)
  await pond.cache.purge({ tags: ['first'] })
  const purging = pond.cache.purge({ tags: ['t'] })
  await new Promise(setImmediate)
  await pond.close()
  await expect(purging).resolves.toBeUndefined()
})

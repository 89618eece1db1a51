import { expect, onTestFinished, test, vi } from 'vitest'
import { TieredStore } from '../../packages/cache-store/src/tiered.ts'
import { freezeClock, gate, times, until } from '../support/control.ts'
import { hosts } from '../support/hosts.ts'
import { onEveryHostAndStore, onRedis, settingOf, useRedis } from '../support/site.ts'

const ttl = '10m'

onEveryHostAndStore(({ cached }) => {
  test('200 parallel requests for a cold URL run the handler once', async () => {
    const held = gate()
    const site = await cached({ ttl, lock: '1h' }, (_, run) => held.pass().then(() => `v${run}`))
    const answers = times(200, () => site.see('/a'))
    await until(() => site.seen.requests === 200)
    held.open()
    expect((await answers).sort()).toEqual([...Array(199).fill('HIT v1'), 'MISS v1'])
  })

  test('so do requests for an expired one, and for a handler that answers at once', async () => {
    const clock = freezeClock()
    const site = await cached({ ttl, lock: '1h' })
    await times(100, () => site.get('/a'))
    clock.advance('11m')
    await times(100, () => site.get('/a'))
    expect(site.runs()).toBe(2)
  })

  test('when the response cannot be stored, the others run in parallel', async () => {
    const [first, rest, later] = [gate(), gate(), gate()]
    const site = await cached({ ttl, lock: '1h' }, async (c, run) => {
      await (run === 1 ? first : run <= 200 ? rest : later).pass()
      return c.set('cache-control', 'private') && `v${run}`
    })
    const answers = times(200, () => site.get('/a'))
    await until(() => site.seen.requests === 200)
    first.open()
    await rest.reached(199)
    rest.open()
    expect(new Set((await answers).map(({ text }) => text)).size).toBe(200)

    // The next ones do not wait for one another at all.
    const next = times(5, () => site.get('/a'))
    await later.reached(5)
    later.open()
    await next
  })

  test('each variant is filled once', async () => {
    const held = gate()
    const site = await cached({ ttl, lock: '1h' }, (c) =>
      held.pass().then(() => c.set('vary', 'x-kind') && c.headers['x-kind']),
    )
    const answers = times(60, (index) => site.get('/a', { 'x-kind': `k${index % 3}` }))
    await until(() => site.seen.requests === 60)
    held.open()
    expect((await answers).map(({ text }) => text)).toEqual(
      Array.from({ length: 60 }, (_, index) => `k${index % 3}`),
    )
    expect(site.runs()).toBe(3)
  })

  test('when the handler throws, each waiting request gets its own try', async () => {
    const held = gate()
    const site = await cached({ ttl, lock: '1h' }, (_, run) =>
      run === 1 ? held.pass().then(() => Promise.reject(new Error('down'))) : 'up',
    )
    const answers = times(10, () => site.get('/a'))
    await until(() => site.seen.requests === 10)
    held.open()
    expect((await answers).map(({ status }) => status).sort()).toEqual([...Array(9).fill(200), 500])
  })

  test('when the first client leaves, one of the waiting requests takes over', async () => {
    const never = gate()
    const site = await cached({ ttl, lock: '1h' }, (_, run) => (run === 1 ? never.pass() : 'page'))
    const first = site.open('/a')
    await never.reached()
    const answers = times(10, () => site.get('/a'))
    await until(() => site.seen.requests === 11)
    first.leave()
    expect([(await answers).map(({ text }) => text), site.runs()]).toEqual([Array(10).fill('page'), 2])
  })

  test.each([
    ['past the wait limit', '20ms'],
    ['with the lock off', false],
  ])(
    '%s, a request runs the handler itself, and the older result does not replace its own',
    async (_name, lock) => {
      const held = gate()
      const site = await cached({ ttl, lock }, (_, run) =>
        run === 1 ? held.pass().then(() => 'older') : 'newer',
      )
      const slow = site.get('/a')
      await held.reached()
      expect(await site.see('/a')).toBe('MISS newer')
      held.open()
      await slow
      expect(await site.see('/a')).toBe('HIT newer')
    },
  )

  test("a client's own validator does not stop the fill", async () => {
    const site = await cached({ ttl }, (c) =>
      c.headers['if-none-match'] ? void c.status(304) : c.set('etag', '"1"') && 'page',
    )
    expect(await site.get('/a', { 'if-none-match': '"1"' })).toMatchObject({ status: 304, outcome: 'MISS' })
    expect(await site.see('/a')).toBe('HIT page')
  })
})

const redis = useRedis()

test('a lookup that Redis answers late still joins the fill of its variant', async () => {
  const [late, second] = [gate(), gate()]
  const { read } = TieredStore.prototype
  const reads = vi.spyOn(TieredStore.prototype, 'read').mockImplementationOnce(async function (
    this: any,
    ...args
  ) {
    const found = await read.apply(this, args)
    return late.pass().then(() => found)
  })
  onTestFinished(() => reads.mockRestore())
  const site = await settingOf(hosts[0], () => onRedis(redis)).cached({ ttl, lock: '1h' }, async (c, run) => {
    if (run === 2) await second.pass()
    return c.set('vary', 'x-kind') && `v${run}`
  })

  // The slow request finds nothing, and hears so only once the key has variants and its own is being filled.
  const slow = site.see('/a', { 'x-kind': 'b' })
  await late.reached()
  await site.get('/a', { 'x-kind': 'a' })
  const filling = site.see('/a', { 'x-kind': 'b' })
  await second.reached()
  const variantReads = () => reads.mock.calls.filter(([, variant]) => variant === 'x-kind:b\n').length
  const before = variantReads()
  late.open()
  await until(() => variantReads() >= before + 2 || site.runs() > 2)
  second.open()
  expect([await filling, await slow]).toEqual(['MISS v2', 'HIT v2'])
})

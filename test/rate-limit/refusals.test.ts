import { ServerResponse } from 'node:http'
import { createMillpond } from 'millpond'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { ALGORITHMS } from '../../packages/rate-limit/src/algorithms/index.ts'
import { commandsDuring } from '../support/commands.ts'
import { freezeClock, times, until } from '../support/control.ts'
import { onEveryHost, onRedis, useRedis } from '../support/site.ts'

const window = '1h'
const redis = useRedis()

/** Two instances of one app. */
function limitersOf(options: object) {
  const shared = onRedis(redis)
  return [0, 1].map(() => {
    const pond = createMillpond(shared)
    onTestFinished(() => pond.close())
    return pond.limiter({ name: 'calls', limit: 3, window, ...options })
  })
}

const allowedOf = (results: { allowed: boolean }[]) => results.filter(({ allowed }) => allowed).length

describe.each(Object.keys(ALGORITHMS))('a client far over a %s limit on Redis', (algorithm) => {
  // With no room to wait, a leaky bucket takes one request.
  const [options, room] = algorithm === 'leaky-bucket' ? [{ algorithm, burst: 0 }, 1] : [{ algorithm }, 3]

  test('costs as much for fifty requests at once as for one, among those of other clients', async () => {
    const [limiter] = limitersOf(options)
    const flood = (count: number) => times(2 * count, (index) => limiter.consume(`client-${index % 2}`))
    expect(allowedOf(await flood(50))).toBe(2 * room)
    const one = await commandsDuring(redis, () => flood(1))
    const fifty = await commandsDuring(redis, async () => expect(allowedOf(await flood(50))).toBe(0))
    expect(fifty.byName).toEqual(one.byName)
  })

  test("is judged at once by another instance's refund or reset", async () => {
    const [here, there] = limitersOf(options)
    const flood = async () => allowedOf(await times(200, () => here.consume('a')))
    const first = await there.consume('a')
    expect([await flood(), await flood()]).toEqual([room - 1, 0])
    await there.refund(first)
    // A bucket has drained a little of the request's share by now, but that has made room too.
    expect([await flood(), await flood()]).toEqual([1, 0])
    await there.reset('a')
    expect([await flood(), await flood()]).toEqual([room, 0])
  })
})

test('each of the refusals that come together counts towards a ban', async () => {
  const [limiter] = limitersOf({ ban: { after: 100, duration: '10h' } })
  const hoursOf = async (count: number) =>
    (await times(count, () => limiter.consume('a'))).map(({ retryAfterMs }) =>
      Math.round(retryAfterMs / 3_600_000),
    )
  expect(await hoursOf(4)).toEqual([0, 0, 0, 1])
  expect(await hoursOf(150)).toEqual([...Array(98).fill(1), ...Array(52).fill(10)])
})

test('a reset comes after the requests that were made before it, and before the others', async () => {
  const [limiter] = limitersOf({ limit: 1 })
  await times(2, () => limiter.consume('a'))
  const [before, , after] = await Promise.all([
    limiter.consume('a'),
    limiter.reset('a'),
    limiter.consume('a'),
  ])
  expect([before.allowed, after.allowed]).toEqual([false, true])
})

onEveryHost(({ start, host }) => {
  function refusalsUnder(options: object) {
    freezeClock()
    const rateLimit = { limit: 0, window, headers: 'both', name: 'a "name"' }
    return start({
      options: { rateLimit, ...options },
      routes: ({ route }) => route('GET', '/a', undefined, () => 'in'),
    })
  }

  test('a refusal is the same whether or not its head is written as one string', async () => {
    const site = await refusalsUnder({})
    const stored = vi.spyOn(ServerResponse.prototype as any, '_storeHeader')
    onTestFinished(() => stored.mockRestore())
    const answerTo = async (sent: object) => {
      const { status, headers, text } = await site.get('/a', sent)
      return { status, text, headers: { ...headers, date: undefined } }
    }
    // An Origin calls for the usual way, in case the app has CORS rules.
    expect(await answerTo({})).toEqual(await answerTo({ origin: 'https://other.example' }))
    const ready = stored.mock.calls.filter(([head]) => `${head}`.includes('retry-after: 3600'))
    // Express has set a header of its own, and HTTP/2 has no such head.
    expect(ready).toHaveLength(host.framework === 'express' || host.isHttp2 ? 0 : 1)
  })

  // Without a framework, as in the proxy, no code of the app's comes before a refusal.
  if (host.framework !== 'node') {
    test.each(['finish', 'close'])("a listener for '%s' can read a refusal's headers", async (event) => {
      freezeClock()
      let seen: unknown
      const listen = ({ reply }: any) =>
        void (reply.raw ?? reply).on(event, () => (seen = reply.getHeaders()))
      const site = await start({
        options: { rateLimit: { limit: 0, window } },
        before: ({ hook }) => hook(listen),
        routes: ({ route }) => route('GET', '/a', undefined, () => 'in'),
      })
      await site.get('/a')
      await until(() => seen !== undefined)
      expect(seen).toMatchObject({ 'retry-after': '3600', 'x-ratelimit-remaining': '0' })
    })
  }

  test.each([
    [{ vary: 'accept' }, { vary: 'accept' }],
    [{ cdnCacheControl: 'no-store' }, { 'cdn-cache-control': 'no-store' }],
  ])('a refusal has what the header policy %j gives to errors', async (headers, expected) => {
    const site = await refusalsUnder({ headers })
    expect(await site.get('/a')).toMatchObject({ status: 429, headers: expected })
  })
})

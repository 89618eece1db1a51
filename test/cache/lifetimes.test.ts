import { describe, expect, test } from 'vitest'
import { freezeClock, gate, times, until } from '../support/control.ts'
import { onEveryHostAndStore } from '../support/site.ts'

const ttl = '10m'
const fail = () => Promise.reject(new Error('down'))

onEveryHostAndStore(({ start, cached }) => {
  test("ttl is the server's lifetime, whatever browsers are told", async () => {
    const clock = freezeClock()
    const site = await cached({ ttl }, (c, run) => c.set('cache-control', 'no-cache') && `v${run}`)
    await site.get('/a')
    clock.advance('9m 59s')
    expect(await site.get('/a')).toMatchObject({ outcome: 'HIT', headers: { 'cache-control': 'no-cache' } })
    clock.advance('1s')
    expect([await site.see('/a'), await site.see('/a')]).toEqual(['EXPIRED v2', 'HIT v2'])
  })

  test.each([
    ['10h', { 200: 'HIT', 302: 'MISS', 404: 'MISS', 500: 'MISS' }],
    [
      { 200: '10h', 404: '1h', any: '5m' },
      { 200: 'HIT', 302: 'EXPIRED', 404: 'HIT', 500: 'EXPIRED' },
    ],
    [
      { any: '1h', 500: 0 },
      { 200: 'HIT', 302: 'HIT', 404: 'HIT', 500: 'MISS' },
    ],
  ])('ttl %j, ten minutes on', async (lifetimes, expected) => {
    const clock = freezeClock()
    const site = await cached({ ttl: lifetimes }, (c) => c.status(Number(c.request.params.id)) && 'page')
    for (const status of Object.keys(expected)) await site.get(`/${status}`)
    clock.advance('10m')
    for (const [status, outcome] of Object.entries(expected)) {
      expect(await site.get(`/${status}`)).toMatchObject({ status: Number(status), outcome })
    }
  })

  describe('staleWhileRevalidate', () => {
    const cache = { ttl, staleWhileRevalidate: '1m' }

    test('serves the old copy while one refresh runs', async () => {
      const clock = freezeClock()
      const held = gate()
      const site = await cached(cache, (_, run) => (run === 1 ? 'v1' : held.pass().then(() => `v${run}`)))
      await site.fill('/a')
      clock.advance('10m 30s')
      expect(await site.get('/a')).toMatchObject({
        outcome: 'STALE',
        detail: 'stale-while-revalidate',
        text: 'v1',
      })
      expect(await times(20, () => site.see('/a'))).toEqual(Array(20).fill('UPDATING v1'))
      held.open()
      await expect.poll(() => site.see('/a')).toBe('HIT v2')
      expect(site.runs()).toBe(2)
    })

    test('ends with its window', async () => {
      const clock = freezeClock()
      const site = await cached(cache)
      await site.fill('/a')
      clock.advance('11m')
      expect(await site.see('/a')).toBe('EXPIRED v2')
    })

    test("refreshes through the app's hooks, as the visitor, without the visitor's conditions", async () => {
      const clock = freezeClock()
      const runs: unknown[] = []
      const site = await start({
        trustProxy: true,
        routes: ({ route }) =>
          route(
            'GET',
            '/a',
            { cache: { ...cache, scope: (request: any) => request.who } },
            ({ request, headers }) =>
              `v${runs.push([request.who, request.ip, request.protocol, request.query.q, headers['if-none-match'], headers.range])}`,
            ({ request, headers }) => {
              request.who = headers.authorization
            },
          ),
      })
      const headers = { authorization: 'alice', host: 'shop.example', 'x-forwarded-proto': 'https' }
      await site.fill('/a?q=1', headers)
      clock.advance('10m')
      await site.get('/a?q=1', { ...headers, 'if-none-match': '"other"', range: 'bytes=0-0' })
      await expect.poll(() => site.see('/a?q=1', headers)).toBe('HIT v2')
      expect(runs[1]).toEqual(['alice', '127.0.0.1', 'https', '1', undefined, undefined])
    })

    test('a refresh carries nothing that a client could copy', async () => {
      const clock = freezeClock()
      let sent: any
      const site = await cached(cache, (c, run) => {
        sent = c.headers
        return `v${run}`
      })
      await site.fill('/a')
      clock.advance('10m')
      await expect.poll(() => site.see('/a')).toBe('HIT v2')
      const { connection: _, ...copied } = sent
      expect([Object.keys(copied), await site.see('/a', copied)]).toEqual([['host'], 'HIT v2'])
    })

    test('a failed refresh keeps the copy, and one that finds it gone drops it', async () => {
      const clock = freezeClock()
      let state = 'up'
      const site = await cached(cache, (c) =>
        state === 'up' ? 'page' : state === 'down' ? fail() : c.status(404) && 'gone',
      )
      await site.fill('/a')
      clock.advance('10m')
      state = 'down'
      await until(async () => (await site.get('/a')).text === 'page' && site.runs() > 2)
      state = 'gone'
      await expect.poll(() => site.see('/a')).toBe('MISS gone')
    })

    test('a POST is refreshed with its body', async () => {
      const clock = freezeClock()
      let runs = 0
      const site = await start({
        routes: ({ route }) =>
          route(
            'POST',
            '/q',
            { cache: { ...cache, methods: ['POST'] } },
            (c) => `${c.request.body.q}${++runs}`,
          ),
      })
      const post = async () =>
        (
          await site.ask('/q', {
            method: 'POST',
            headers: { 'content-type': 'application/json' },
            body: '{"q":"é"}',
          })
        ).text
      await post()
      await until(() => site.cache.stats().bufferedBytes === 0)
      clock.advance('10m')
      expect(await post()).toBe('é1')
      await expect.poll(post).toBe('é2')
    })

    test('shutdown cuts off a refresh that hangs, quietly', async () => {
      const clock = freezeClock()
      const never = gate()
      let isClosed = false
      const site = await cached(cache, (c, run) => {
        if (run === 1) return 'v1'
        ;(c.reply.raw ?? c.reply).once('close', () => {
          isClosed = true
        })
        return never.pass()
      })
      await site.fill('/a')
      clock.advance('10m')
      await site.get('/a')
      await never.reached()
      site.close()
      await site.shutDown()
      await until(() => isClosed)
      expect(site.logs).toEqual([])
    })
  })

  describe('staleIfError', () => {
    const cache = { ttl, staleIfError: '1h' }

    test.each([
      ['throws', fail],
      ['answers 503', (c: any) => c.status(503).set('retry-after', '5').set('set-cookie', 'a=1') && 'sorry'],
    ])('serves the copy when the handler %s', async (_name, failure) => {
      const clock = freezeClock()
      const site = await cached(cache, (c, run) =>
        run === 1 ? c.set('content-type', 'text/x-page') && 'v1' : failure(c),
      )
      const first = await site.get('/a')
      clock.advance('1h')
      const { headers, ...stale } = await site.get('/a')
      expect(stale).toMatchObject({ status: 200, outcome: 'STALE', detail: 'stale-if-error', text: 'v1' })
      expect([headers['content-type'], headers.etag]).toEqual([
        first.headers['content-type'],
        first.headers.etag,
      ])
      expect([headers['retry-after'], headers['set-cookie'], headers['content-security-policy']]).toEqual([
        undefined,
        undefined,
        undefined,
      ])
      clock.advance('10m')
      expect((await site.get('/a')).status).toBeGreaterThanOrEqual(500)
    })

    test('does not hide a 404', async () => {
      const clock = freezeClock()
      const site = await cached(cache, (c, run) => (run === 1 ? 'v1' : c.status(404) && 'gone'))
      await site.get('/a')
      clock.advance('11m')
      expect((await site.get('/a')).status).toBe(404)
    })

    test('serves all who waited on the failed handler', async () => {
      const clock = freezeClock()
      const held = gate()
      const site = await cached({ ...cache, lock: '1h' }, (_, run) =>
        run === 1 ? 'v1' : held.pass().then(fail),
      )
      await site.get('/a')
      clock.advance('11m')
      const answers = times(20, () => site.see('/a'))
      await until(() => site.seen.requests === 21)
      await held.reached()
      await site.cache.inspect('/a')
      held.open()
      expect([await answers, site.runs()]).toEqual([Array(20).fill('STALE v1'), 2])
    })
  })

  describe('timeout', () => {
    test('serves the copy when the handler is slow, and stores what the handler then gives', async () => {
      const clock = freezeClock()
      const held = gate()
      const site = await cached({ ttl, timeout: '20ms' }, (_, run) =>
        run === 1 ? 'v1' : held.pass().then(() => `v${run}`),
      )
      await site.fill('/a')
      clock.advance('11m')
      expect(await site.get('/a')).toMatchObject({ outcome: 'STALE', detail: 'timeout', text: 'v1' })
      held.open()
      await expect.poll(() => site.see('/a')).toBe('HIT v2')
      expect(site.runs()).toBe(2)
    })

    test('gives the new response when the handler is in time', async () => {
      const clock = freezeClock()
      const site = await cached({ ttl, timeout: '1h' })
      await site.fill('/a')
      clock.advance('11m')
      expect([await site.see('/a'), site.runs()]).toEqual(['EXPIRED v2', 2])
    })

    test('covers a handler that fails in time only as staleIfError does', async () => {
      const clock = freezeClock()
      const site = await cached({ ttl, timeout: '1h', staleIfError: '1h' }, (_, run) =>
        run === 1 ? 'v1' : fail(),
      )
      await site.fill('/a')
      clock.advance('11m')
      expect([await site.see('/a'), site.runs()]).toEqual(['STALE v1', 2])
    })
  })
})

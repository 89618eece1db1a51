import { PassThrough, Readable } from 'node:stream'
import expressSession from 'express-session'
import { describe, expect, test, vi } from 'vitest'
import { secret, visitorOf } from '../session/visitor.ts'
import { freezeClock, gate, times, until } from '../support/control.ts'
import { hosts } from '../support/hosts.ts'
import { onEveryHost, onEveryHostAndStore, onRedis, settingOf, useRedis } from '../support/site.ts'

const redis = useRedis()
const fromHeader = (_request: any, reply: any) => reply.getHeader('x-ttl') ?? false

onEveryHostAndStore(({ cached }) => {
  test.each([
    ['a function', fromHeader, (text: string) => text],
    ['a promise', async (request: any, reply: any) => fromHeader(request, reply), (text: string) => text],
    ['a function, of a stream', fromHeader, (text: string) => Readable.from([...text])],
    [
      'a promise, of a stream',
      (request: any, reply: any) => new Promise(setImmediate).then(() => fromHeader(request, reply)),
      (text: string) => Readable.from([...text]),
    ],
  ])('%s gives each response its lifetime, and is not asked on hits', async (_, answer, bodyOf) => {
    const clock = freezeClock()
    const ttl = vi.fn(answer)
    const site = await cached({ ttl }, (c, run) => {
      c.set('cache-control', 'max-age=1').set('x-ttl', c.request.params.id)
      return bodyOf(`v${run}`)
    })
    expect([await site.see('/10m'), await site.see('/1h')]).toEqual(['MISS v1', 'MISS v2'])
    clock.advance('9m 59s')
    const hit = await site.get('/10m')
    expect([hit.outcome, hit.text, hit.headers.age]).toEqual(['HIT', 'v1', undefined])
    clock.advance('1s')
    expect([await site.see('/10m'), await site.see('/1h')]).toEqual(['EXPIRED v3', 'HIT v2'])
    expect(ttl).toHaveBeenCalledTimes(3)
  })

  test('a background refresh asks again, and false removes the stale copy', async () => {
    const clock = freezeClock()
    const answers = ['10m', '1h']
    const site = await cached({ ttl: () => answers.shift() ?? false, staleWhileRevalidate: '1d' })
    await site.fill('/a')
    clock.advance('11m')
    expect(await site.see('/a')).toBe('STALE v1')
    await expect.poll(() => site.see('/a')).toBe('HIT v2')
    clock.advance('59m')
    expect(await site.see('/a')).toBe('HIT v2')
    clock.advance('2m')
    expect(await site.see('/a')).toBe('STALE v2')
    await expect.poll(() => site.cache.inspect('/a')).toEqual([])
    expect(await site.get('/a')).toMatchObject({ outcome: 'MISS', detail: 'ttl', text: 'v4' })
  })

  test.each([
    ['share the response that is stored', '1h', 1],
    ['each run the handler after false', false, 4],
  ])('requests that wait %s', async (_, answer, runs) => {
    const held = gate()
    const site = await cached({ ttl: () => held.pass().then(() => answer), lock: '1h' })
    const answers = times(4, () => site.get('/a'))
    await held.reached()
    await until(() => site.seen.requests === 4)
    held.open()
    expect([new Set((await answers).map(({ text }) => text)).size, site.runs()]).toEqual([runs, runs])
  })

  test('a purge that comes while the function is pending keeps the response out', async () => {
    const held = gate()
    const site = await cached({ ttl: () => held.pass().then(() => '1h') })
    const first = site.see('/a')
    await held.reached()
    await site.cache.purge({ url: '/a' })
    held.open()
    expect([await first, await site.see('/a')]).toEqual(['MISS v1', 'MISS v2'])
  })
})

onEveryHost(({ cached }) => {
  test('it sees the status, and is not asked about failures and refusals', async () => {
    const asked: number[] = []
    const ttl = (_request: any, reply: any) => asked.push(reply.statusCode) && '1h'
    const site = await cached({ ttl }, (c) => c.status(Number(c.request.params.id)) && 'page')
    const seen: Record<number, unknown> = {}
    for (const status of [200, 302, 404, 401, 403, 408, 412, 429, 500, 503]) {
      const { detail } = await site.get(`/${status}`)
      seen[status] = detail ?? (await site.get(`/${status}`)).outcome
    }
    const refused = Object.fromEntries(
      [401, 403, 408, 412, 429, 500, 503].map((status) => [status, 'status']),
    )
    expect(seen).toEqual({ 200: 'HIT', 302: 'HIT', 404: 'HIT', ...refused })
    expect(asked).toEqual([200, 302, 404])
  })

  test.each([false, 0, '0s', '-250ms'])(
    '%j keeps the response out, whatever its headers say',
    async (answer) => {
      const site = await cached(
        { ttl: () => answer },
        (c, run) => c.set('cache-control', 'max-age=60') && `v${run}`,
      )
      await site.get('/a')
      expect(await site.get('/a')).toMatchObject({ status: 200, outcome: 'MISS', detail: 'ttl', text: 'v2' })
    },
  )

  test.each([
    ['cache-control', 'no-store', 'no-store'],
    ['cache-control', 'private', 'private'],
    ['set-cookie', 'a=1', 'set-cookie'],
  ])('a duration does not overrule %s: %s', async (name, value, detail) => {
    const site = await cached({ ttl: () => '1h' }, (c, run) => c.set(name, value) && `v${run}`)
    await site.get('/a')
    expect(await site.get('/a')).toMatchObject({ detail, text: 'v2' })
  })

  test("false for a signed-in visitor leaves the guests' copy", async () => {
    const ttl = (request: any) => !request.headers.authorization && '1h'
    const site = await cached({ ttl })
    await site.get('/a')
    expect(await site.get('/a', { authorization: 'Bearer a' })).toMatchObject({ detail: 'credentials' })
    expect(await site.see('/a')).toBe('HIT v1')
  })

  test('a header that it sets is on hits too', async () => {
    const ttl = (_request: any, reply: any) =>
      (reply.header ?? reply.setHeader).call(reply, 'x-life', '1h') && '1h'
    const site = await cached({ ttl })
    expect((await site.get('/a')).headers['x-life']).toBe('1h')
    expect(await site.get('/a')).toMatchObject({ outcome: 'HIT', headers: { 'x-life': '1h' } })
  })

  test("a client's 304 still fills the cache", async () => {
    const site = await cached(
      { ttl: (_: any, reply: any) => reply.statusCode === 200 && '1h' },
      (c) => c.set('etag', '"a"') && 'page',
    )
    expect((await site.get('/a', { 'if-none-match': '"a"' })).status).toBe(304)
    expect(await site.see('/a')).toBe('HIT page')
  })

  describe.each([
    ['a whole body', () => 'page', 500, 0],
    ['a stream', () => Readable.from(['pa', 'ge']), 200, 1],
  ])('with %s', (_, handler, status, logLines) => {
    test.each([
      ['a throw', () => JSON.parse('')],
      ['a rejection', () => Promise.reject(new Error('from the app'))],
      ['a bare number', () => 60],
      ['no result', () => {}],
    ])(`%s gives a ${status}, and holds nobody up`, async (_name, fault) => {
      const ttl = vi.fn(() => '1h').mockImplementationOnce(fault as any)
      const site = await cached({ ttl, lock: '1h' }, handler)
      expect(await site.get('/a')).toMatchObject({ status, detail: 'ttl-error' })
      expect(site.logs.filter((line) => line.includes('could not be cached'))).toHaveLength(logLines)
      expect([await site.see('/a'), await site.see('/a')]).toEqual(['MISS page', 'HIT page'])
    })
  })

  test('when it fails, the stale copy stays and stands in', async () => {
    const clock = freezeClock()
    const answers = ['10m']
    const site = await cached({ ttl: () => answers.shift(), staleIfError: '1h' })
    await site.get('/a')
    clock.advance('11m')
    for (let round = 0; round < 2; round++)
      expect(await site.get('/a')).toMatchObject({ status: 200, detail: 'stale-if-error', text: 'v1' })
  })

  test("the suite's function serves routes and warm, and put does without it", async () => {
    const clock = freezeClock()
    const ttl = vi.fn(() => '10m')
    const site = await cached(true, undefined, {
      options: { cache: { ttl } },
      routes: ({ route }) => route('GET', '/own/ttl/off', { cache: { ttl: false } }, () => 'page'),
    })
    expect((await site.get('/own/ttl/off')).detail).toBe('no-lifetime')
    await site.cache.warm(['/a'], { origin: site.origin })
    await expect(site.cache.put('/b', { body: 'put' })).rejects.toThrow('so give a ttl')
    await site.cache.put('/b', { body: 'put' }, { ttl: '1h' })
    await site.cache.put('/c', { body: 'put', headers: { 'cache-control': 'max-age=3600' } })
    expect([await site.see('/a'), ttl.mock.calls.length]).toEqual(['HIT v1', 1])
    clock.advance('10m')
    expect([await site.see('/a'), await site.see('/b'), await site.see('/c')]).toEqual([
      'EXPIRED v2',
      'HIT put',
      'HIT put',
    ])
  })
})

test('a wrong result is named, with what is accepted', async () => {
  const site = await settingOf(hosts[0], () => ({})).cached({ ttl: () => 60 })
  expect(JSON.parse((await site.get('/a')).text)).toMatchObject({
    code: 'MILLPOND_INVALID_ARGUMENT',
    message: expect.stringMatching(/^cache\.ttl\(\) is 60; expected a unit: '60s'.*false/),
  })
})

test('a copy from before the route had a function is replaced, and not renewed by a 304', async () => {
  const clock = freezeClock()
  const shared = onRedis(redis)
  const { cached } = settingOf(hosts[0], () => shared)
  const handler = (c: any) => {
    c.set('etag', '"a"').set('cache-control', 'max-age=600')
    return c.headers['if-none-match'] ? c.status(304) && '' : 'page'
  }
  const before = await cached(true, handler)
  const after = await cached({ ttl: (_: any, reply: any) => reply.statusCode === 200 && '1h' }, handler)
  const host = { host: 'shop.test' }
  await before.get('/a', host)
  await expect.poll(() => after.cache.inspect('/a')).toHaveLength(1)
  clock.advance('11m')
  expect([await after.see('/a', host), await after.see('/a', host)]).toEqual(['EXPIRED page', 'HIT page'])
})

test.each(hosts.slice(2))(
  'on $name, a stream that reads express-session while the function is pending is not shared',
  async (host) => {
    const held = gate()
    const handler = (c: any) => {
      const body = new PassThrough()
      body.write('hello ')
      void held.reached().then(() => {
        body.end(c.request.session.name ?? 'guest')
        held.open()
      })
      return body
    }
    const site = await settingOf(host, () => ({})).cached(
      { ttl: () => held.pass().then(() => '1h'), cookies: 'ignore' },
      handler,
      {
        before: ({ app }) => app.use(expressSession({ secret, resave: false, saveUninitialized: false })),
        routes: ({ route }) =>
          route(
            'GET',
            '/log/in/now',
            undefined,
            (c) => Object.assign(c.request.session, { name: 'alice' }) && 'in',
          ),
      },
    )
    const alice = visitorOf(site)
    await alice.get('/log/in/now')
    expect((await alice.get('/a')).text).toBe('hello alice')
    expect((await site.get('/a')).text).toBe('hello guest')
  },
)

import { Readable } from 'node:stream'
import { inspect } from 'node:util'
import { deserialize, serialize } from 'node:v8'
import { expect, test } from 'vitest'
import { freezeClock, gate, times, until } from '../support/control.ts'
import { onEveryHost, onEveryHostAndStore, type Site } from '../support/site.ts'

const ttl = '10m'
const shopOf = (c: any) => `shop ${c.request.headers['x-shop']}`

/** Asks for /a with each value of a header in turn. Undefined leaves the header out. */
async function visits(site: Site, name: string, ...values: (string | undefined)[]) {
  const seen = []
  for (const value of values) seen.push(await site.see('/a', value === undefined ? {} : { [name]: value }))
  return seen
}

onEveryHostAndStore(({ cached }) => {
  test.each<[string, (c: any) => unknown]>([
    ['directly', shopOf],
    ['after an await', (c) => new Promise(setImmediate).then(() => shopOf(c))],
    ['from the raw request', (c) => shopOf({ request: c.request.raw ?? c.request })],
    ['through an object that a hook kept', (c) => shopOf({ request: c.request.kept })],
  ])('a header that the handler reads %s picks the variant, absent or not', async (_name, handler) => {
    const keep = (c: any) => void Object.assign(c.request, { kept: { headers: c.request.headers } })
    const site = await cached({ ttl }, handler, { before: ({ hook }) => hook(keep) })
    expect(await visits(site, 'x-shop', undefined, 'a', 'b', 'a', undefined, '')).toEqual([
      'MISS shop undefined',
      'MISS shop a',
      'MISS shop b',
      'HIT shop a',
      'HIT shop undefined',
      'MISS shop ',
    ])
    expect((await site.cache.inspect('/a')).map(({ vary }) => vary)).toEqual(Array(4).fill(['x-shop']))
  })

  test('a 200 is never served to a request without the header that the handler checks', async () => {
    const site = await cached({ ttl }, (c) =>
      c.headers['x-secret'] === 'open' ? 'inside' : c.status(401) && 'no',
    )
    expect(await visits(site, 'x-secret', 'open', undefined, 'wrong', 'open')).toEqual([
      'MISS inside',
      'MISS no',
      'MISS no',
      'HIT inside',
    ])
  })

  test('nor is a public one, to a request without the token', async () => {
    const site = await cached({ ttl }, (c) =>
      c.headers.authorization ? c.set('cache-control', 'public') && 'inside' : c.status(401) && 'no',
    )
    expect(await visits(site, 'authorization', 'a', undefined, 'a')).toEqual([
      'MISS inside',
      'MISS no',
      'HIT inside',
    ])
  })

  test('collapsed requests get only their own variant, and each is filled once', async () => {
    const held = gate()
    const site = await cached({ ttl, lock: '1h' }, (c) => held.pass().then(() => shopOf(c)))
    const answers = times(30, (index) => site.get('/a', { 'x-shop': `${index % 3}` }))
    await until(() => site.seen.requests === 30)
    held.open()
    expect((await answers).map(({ text }) => text)).toEqual(
      Array.from({ length: 30 }, (_, index) => `shop ${index % 3}`),
    )
    expect(site.runs()).toBe(3)
  })

  test('a header that is read only for some values of another settles into hits', async () => {
    const site = await cached({ ttl }, (c) =>
      c.headers['x-shop'] === 'a' ? `aisle ${c.headers['x-aisle']}` : 'other',
    )
    const round = async () => [
      await site.see('/a', { 'x-shop': 'b' }),
      await site.see('/a', { 'x-shop': 'a', 'x-aisle': '1' }),
      await site.see('/a', { 'x-shop': 'a', 'x-aisle': '2' }),
    ]
    expect(await round()).toEqual(['MISS other', 'MISS aisle 1', 'MISS aisle 2'])
    await round()
    expect(await round()).toEqual(['HIT other', 'HIT aisle 1', 'HIT aisle 2'])
  })

  test('a stream may read its header after the head has left', async () => {
    async function* lazy(c: any) {
      while (!(c.reply.raw ?? c.reply).headersSent)
        yield await new Promise((resolve) => setImmediate(resolve, ' '))
      yield shopOf(c)
    }
    const site = await cached({ ttl }, (c) => Readable.from(lazy(c)))
    const seen = await visits(site, 'x-shop', 'a', 'b', 'a')
    expect(seen.map((each) => each.replace(/ +/g, ' '))).toEqual(['MISS shop a', 'MISS shop b', 'HIT shop a'])
  })

  test('a revalidated entry keeps its variant, though the handler read nothing to confirm it', async () => {
    const clock = freezeClock()
    const site = await cached(true, (c) => {
      c.set('cache-control', 'max-age=60').set('etag', '"1"').set('vary', 'x-other')
      return c.headers['if-none-match'] ? void c.status(304) : shopOf(c)
    })
    await site.get('/a', { 'x-shop': 'a' })
    clock.advance('2m')
    expect(await visits(site, 'x-shop', 'a', 'b', 'a')).toEqual([
      'REVALIDATED shop a',
      'MISS shop b',
      'HIT shop a',
    ])
  })
})

onEveryHost(({ host, start, cached }) => {
  test('the names leave in Vary, on a hit as on its miss', async () => {
    const site = await cached({ ttl }, (c) => c.set('vary', 'Accept') && shopOf(c))
    const answers = [await site.get('/a'), await site.get('/a')]
    expect(answers.map(({ outcome, headers }) => `${outcome}: ${headers.vary}`)).toEqual([
      'MISS: Accept, x-shop',
      'HIT: Accept, x-shop',
    ])
  })

  test.each<[string, (headers: any) => any]>([
    ['a spread', (headers) => ({ ...headers })],
    ['JSON.stringify', (headers) => JSON.parse(JSON.stringify(headers))],
    ['structuredClone', (headers) => structuredClone({ headers }).headers],
    ['v8.serialize', (headers) => deserialize(serialize(headers))],
    ['Object.entries', (headers) => Object.fromEntries(Object.entries(headers))],
    ['a loop', (headers) => Object.fromEntries(Object.keys(headers).map((name) => [name, headers[name]]))],
    [
      'new Headers',
      (headers) =>
        Object.fromEntries(new Headers(host.isHttp2 ? Object.entries<any>(headers).slice(4) : headers)),
    ],
    [
      'a loop from the end',
      (headers) =>
        Object.fromEntries(
          Object.keys(headers)
            .reverse()
            .map((name) => [name, headers[name]]),
        ),
    ],
    ['two copies', (headers) => ({ ...headers, ...structuredClone(headers) })],
    ['a rest without cookies', ({ cookie: _, ...rest }) => rest],
    ['console.log', (headers) => ({ 'x-noise': /'x-noise': '(\d)'/.exec(inspect(headers))?.[1] })],
  ])('copying the headers with %s works, and is no read', async (_name, copy) => {
    const site = await cached({ ttl }, (c) => `noise ${copy(c.request.headers)['x-noise']}`)
    const ask = (noise: string) => site.see('/a', { 'x-noise': noise, cookie: '_ga=1', accept: noise })
    expect([await ask('1'), await ask('2')]).toEqual(['MISS noise 1', 'HIT noise 1'])
  })

  test('a read beside a copy still counts, and so does reading every header in order', async () => {
    const site = await cached({ ttl }, (c) => {
      const { headers } = c.request
      if (c.request.params.id === 'copy') return JSON.stringify(headers) && shopOf(c) + { ...headers }.nothing
      const [a, b, d, e, f] = Object.keys(headers)
      return [headers[a], headers[b], headers[d], headers[e], headers[f]].join()
    })
    for (const path of ['/copy', '/all']) {
      await site.get(path, { 'x-shop': 'a' })
      expect((await site.cache.inspect(path))[0].vary).toContain('x-shop')
    }
  })

  test('headers that differ for every visitor count only where Vary or the key names them', async () => {
    const names = [
      'user-agent',
      'referer',
      'traceparent',
      'x-request-id',
      'x-forwarded-for',
      'via',
      'if-range',
    ]
    const handler = (c: any) =>
      (c.request.params.id === 'named' ? c.set('vary', 'Referer') : c) &&
      names.map((name) => c.headers[name]).join('')
    const site = await cached({ ttl, cookies: 'ignore' }, (c) => `${handler(c)}${c.headers.cookie}`)
    const ask = (path: string, value: string) =>
      site.see(path, Object.fromEntries([...names, 'cookie'].map((name) => [name, value])))
    expect([await ask('/a', '1'), await ask('/a', '2')]).toEqual(['MISS 11111111', 'HIT 11111111'])
    expect([await ask('/named', '1'), await ask('/named', '2')]).toEqual(['MISS 11111111', 'MISS 22222222'])
  })

  test('what hooks and compression read is not learned', async () => {
    const site = await cached({ ttl }, undefined, {
      before({ hook, lateHook }) {
        hook((c) => void c.headers['x-shop'])
        lateHook((c) => c.headers['x-shop'])
      },
    })
    expect(await visits(site, 'x-shop', 'a', 'b')).toEqual(['MISS v1', 'HIT v1'])
  })

  test('a hit gives the app the headers untouched, and a miss puts them back', async () => {
    const kinds: string[] = []
    const kindOf = (c: any) => Object.keys(Object.getOwnPropertyDescriptor(c.headers, 'x-shop') ?? {})[0]
    const site = await cached({ ttl }, (c) => kinds.push(kindOf(c)) && shopOf(c), {
      before: ({ lateHook }) => lateHook((c) => kinds.push(kindOf(c))),
    })
    await visits(site, 'x-shop', 'a', 'a')
    expect(kinds).toEqual(['get', 'value', 'value'])
  })

  test('a read still counts after the whole object has been replaced', async () => {
    const site = await cached({ ttl }, (c) => {
      c.request.headers = { ...c.request.headers, 'x-more': '1' }
      return shopOf(c)
    })
    expect(await visits(site, 'x-shop', 'a', 'b', 'a')).toEqual(['MISS shop a', 'MISS shop b', 'HIT shop a'])
  })

  test('a condition is still judged where a hook has assigned to the headers', async () => {
    const site = await cached({ ttl }, (c) => c.set('etag', '"1"') && 'page', {
      before: ({ hook }) =>
        hook(({ request }) => {
          request.headers = { ...request.headers, 'if-none-match': 'W/"1"' }
        }),
    })
    expect(await site.get('/a', { 'if-none-match': '"1"' })).toMatchObject({ status: 304, outcome: 'MISS' })
  })

  test('a language that earlier middleware has picked and declared makes the response vary', async () => {
    const site = await cached({ ttl }, (c) => c.reply.getHeader('content-language'), {
      before: ({ hook }) => hook((c) => void c.set('content-language', c.headers['accept-language'])),
    })
    expect(await visits(site, 'accept-language', 'de', 'en', 'de')).toEqual(['MISS de', 'MISS en', 'HIT de'])
  })

  test('a response that bypasses the cache names the learned headers too', async () => {
    const site = await cached({ ttl }, shopOf)
    await site.get('/a')
    expect(await site.get('/a', { cookie: 'a=1' })).toMatchObject({
      outcome: 'BYPASS',
      headers: { vary: 'x-shop' },
    })
  })

  test('the handler can still change its headers', async () => {
    const site = await cached({ ttl }, ({ headers }) => {
      Object.assign(headers, { 'x-shop': 'changed', 'x-new': 'added' })
      delete headers['x-gone']
      return `${headers['x-shop']} ${headers['x-new']} ${headers['x-gone']}`
    })
    expect(await site.see('/a', { 'x-shop': 'a', 'x-gone': '1' })).toBe('MISS changed added undefined')
  })

  test('later hooks see the headers as the handler left them, in their order', async () => {
    let [inHandler, later] = ['', '']
    const handler = ({ headers }: any) => {
      delete headers['x-gone']
      delete headers['x-again']
      Object.assign(headers, { 'x-shop': 'changed', 'x-again': 'back', 'x-new': 'added' })
      inHandler = JSON.stringify(headers)
      return 'page'
    }
    const site = await cached({ ttl }, handler, {
      before: ({ lateHook }) => lateHook((c) => (later = JSON.stringify(c.headers))),
    })
    await site.get('/a', { 'x-again': '1', 'x-gone': '1', 'x-shop': 'a' })
    expect(later).toContain('"x-again":"back","x-new":"added"')
    expect(later).toBe(inHandler)
  })

  test('a header that the handler hides from logs keeps its value, and stays hidden', async () => {
    let later: unknown
    const handler = ({ headers }: any) => {
      Object.defineProperty(headers, 'x-shop', { enumerable: false })
      return 'page'
    }
    const look = ({ headers }: any) => (later = [headers['x-shop'], Object.keys(headers).includes('x-shop')])
    const site = await cached({ ttl }, handler, { before: ({ lateHook }) => lateHook(look) })
    await site.get('/a', { 'x-shop': 'a' })
    expect(later).toEqual(['a', false])
  })

  test.each(['freeze', 'preventExtensions'] as const)(
    'headers that a hook has given to Object.%s all count as read',
    async (how) => {
      const site = await cached({ ttl }, shopOf, {
        before: ({ hook }) => hook((c) => void Object[how](c.headers)),
      })
      expect(await visits(site, 'x-shop', 'a', 'b', 'a')).toEqual([
        'MISS shop a',
        'MISS shop b',
        'HIT shop a',
      ])
    },
  )

  test.each([[false], [{ ignore: ['X-Shop'] }]])('autoVary: %j leaves it out', async (autoVary) => {
    const site = await cached({ ttl, autoVary }, shopOf)
    expect(await visits(site, 'x-shop', 'a', 'b')).toEqual(['MISS shop a', 'HIT shop a'])
  })

  test('a header whose values never repeat is reported once, and one with many values that do is not', async () => {
    const site = await cached({ ttl }, (c) => (c.request.params.rest ? shopOf(c) : `${c.headers['x-nonce']}`))
    for (let index = 0; index < 45; index++) {
      await site.get('/a', { 'x-nonce': `${index}` })
      for (const _ of [1, 2]) await site.get('/a/b', { 'x-shop': `${index}` })
    }
    expect(site.logs).toEqual([
      expect.stringMatching(/\/:id: .*x-nonce.*never repeat.*ignore: \['x-nonce'\]/),
    ])
  })

  test('a test with `in` is learned from a request without the header, and reported', async () => {
    const site = await cached({ ttl }, (c) => `${'hx-request' in c.headers}`)
    expect(await visits(site, 'hx-request', undefined, '1', undefined, '1')).toEqual([
      'MISS false',
      'MISS true',
      'HIT false',
      'HIT true',
    ])
    expect(site.logs).toEqual([expect.stringMatching(/hx-request with `in`.*key\.headers/)])
  })

  test('a handler that reads more headers than the limit is not cached', async () => {
    const site = await cached({ ttl }, (c) =>
      Array.from({ length: 65 }, (_, index) => c.headers[`x-${index}`]).join(''),
    )
    expect(await site.get('/a')).toMatchObject({ detail: 'key-too-long', headers: { vary: '*' } })
  })

  if (host.framework === 'express')
    test.each<[string, string, string, (req: any) => unknown]>([
      ['accept-language', 'de', 'fr', (req) => req.acceptsLanguages('de', 'fr')],
      ['accept', 'text/html', 'text/csv', (req) => req.accepts()[0]],
      ['x-shop', 'a', 'b', (req) => req.get('X-Shop')],
      ['x-shop', 'a', 'b', (req) => req.headersDistinct['x-shop'][0]],
    ])("%s is learned through Express's helpers", async (name, one, other, read) => {
      const site = await cached({ ttl }, (c) => read(c.request))
      expect(await visits(site, name, one, other, one)).toEqual([
        `MISS ${one}`,
        `MISS ${other}`,
        `HIT ${one}`,
      ])
    })
  else if (host.framework === 'fastify')
    test('headers that a validator or a hook has laid over the request are watched too', async () => {
      const site = await start({
        routes({ app }) {
          const validatorCompiler = () => (headers: any) => ({
            value: { 'x-shop': new Set(headers['x-shop']) },
          })
          const config = { cache: { ttl } }
          app.get(
            '/a',
            { config, schema: { headers: {} }, validatorCompiler },
            (request: any) => `shop ${[...request.headers['x-shop']]}`,
          )
        },
      })
      expect(await visits(site, 'x-shop', '1', '2', '1')).toEqual([
        'MISS shop 1',
        'MISS shop 2',
        'HIT shop 1',
      ])
    })
})

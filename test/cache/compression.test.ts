import { randomBytes } from 'node:crypto'
import { Readable } from 'node:stream'
import zlib from 'node:zlib'
import fastifyCompress from '@fastify/compress'
import compression from 'compression'
import session from 'express-session'
import fastifyCompress8 from 'fastify-compress8'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { watchCompressions } from '../support/compressions.ts'
import { freezeClock, gate, times, until } from '../support/control.ts'
import { type Handler, type Host, hosts } from '../support/hosts.ts'
import { onRedis, startSite, useRedis } from '../support/site.ts'

const PAGE = `<p>NAME</p>${'flour, '.repeat(400)}`
/** @fastify/compress makes a stream of a body of this size on any machine. */
const LONG_PAGE = randomBytes(50_000).toString('hex')
const GZIP = { 'accept-encoding': 'gzip' }
const BROTLI = { 'accept-encoding': 'br' }
const redis = useRedis()

interface Setup {
  handler?: Handler
  cache?: object
  options?: object
  /** The compressor's options. */
  compress?: object
  /** The compressor is added after Millpond. */
  isLate?: boolean
  /** What a hook or middleware makes of each body on its way to the compressor. */
  rewrite?(body: any, headers: any): string | Buffer
}

function addRewrite(host: Host, app: any, rewrite: NonNullable<Setup['rewrite']>) {
  if (host.framework === 'fastify')
    return app.addHook('onSend', async (request: any, _: any, body: any) => rewrite(body, request.headers))
  app.use((req: any, res: any, next: any) => {
    const { end } = res
    res.end = (body: any) => {
      const rewritten = rewrite(body, req.headers)
      res.setHeader('content-length', Buffer.byteLength(rewritten))
      return end.call(res, rewritten)
    }
    next()
  })
}

function start(host: Host, { handler = () => PAGE, cache, options, compress, isLate, rewrite }: Setup = {}) {
  async function addCompressor(app: any) {
    if (host.framework === 'fastify') await app.register(fastifyCompress, compress)
    else app.use(compression(compress))
    if (rewrite) addRewrite(host, app, rewrite)
  }
  return startSite(host, {
    options,
    before: ({ app }) => isLate || addCompressor(app),
    async routes({ app, route }) {
      if (isLate) await addCompressor(app)
      const config = { cache: { ttl: '1h', lock: '1h', ...cache } }
      route('GET', '/:id', config, (context) => handler(context.set('content-type', 'text/html')))
    },
  })
}

type Site = Awaited<ReturnType<typeof start>>

/** Asks with each set of headers in turn, and checks the body of each answer. */
async function codingsOf(site: Site, asks: Record<string, string>[], page = PAGE) {
  const codings = []
  for (const headers of asks) {
    const { text, headers: given } = await site.get('/a', headers)
    expect(text).toBe(page)
    codings.push(given['content-encoding'] ?? 'plain')
  }
  return codings
}

function mapStore() {
  const map = new Map<string, Uint8Array>()
  return {
    get: async (key: string) => map.get(key)?.slice(),
    set: async (key: string, bytes: Uint8Array) => map.set(key, new Uint8Array(bytes)),
    add: async (key: string, bytes: Uint8Array) => !map.has(key) && !!map.set(key, new Uint8Array(bytes)),
    delete: async (key: string) => map.delete(key),
  }
}

describe.each(hosts)('$name, in an app that compresses', (host) => {
  const isFastify = host.framework === 'fastify'

  test.each([
    ['before Millpond', { isLate: false }, PAGE],
    ['after Millpond', { isLate: true }, PAGE],
    ['on a long page', {}, LONG_PAGE],
    ['behind a hook that changes nothing', { rewrite: (body: any) => body }, PAGE],
    ['on a buffer', { handler: () => Buffer.from(PAGE), rewrite: (body: any) => body }, PAGE],
  ])('the compressor runs once for each coding that is asked for, %s', async (_, setup, page) => {
    const watch = watchCompressions()
    const site = await start(host, { handler: () => page, ...setup })
    const spelt = { 'accept-encoding': 'br;q=0.1, GZIP' }
    expect(await codingsOf(site, [GZIP, GZIP, {}, spelt], page)).toEqual(['gzip', 'gzip', 'plain', 'gzip'])
    expect(watch.codings).toEqual(['gzip'])
    expect(await codingsOf(site, [BROTLI, GZIP, BROTLI], page)).toEqual(['br', 'gzip', 'br'])
    expect(watch.codings).toEqual(['gzip', 'br'])
  })

  test.each([
    ['two tiers', () => onRedis(redis)],
    ['Redis alone', () => ({ ...onRedis(redis), cache: { memoryTier: false } })],
    ['a plugged store', () => ({ cache: { store: mapStore() } })],
  ])('and on %s, until the page changes', async (_, options) => {
    const watch = watchCompressions()
    let page = PAGE
    const site = await start(host, { options: options(), handler: () => page })
    // An instance that is starting drops what it has in memory as it gets its first lease.
    await until(async () => (await site.get('/ready')).outcome === 'HIT')
    await site.get('/ready')
    await codingsOf(site, [GZIP, GZIP, GZIP, GZIP])
    expect(watch.codings).toEqual(['gzip'])
    page = PAGE.replace('NAME', 'EMAN')
    await site.cache.purge({ url: '/a' })
    await codingsOf(site, [GZIP, GZIP, GZIP], page)
    expect(watch.codings).toEqual(['gzip', 'gzip'])
  })

  test('every kind of request gets the answer that it gets under `compress: false`', async () => {
    freezeClock()
    const watch = watchCompressions()
    const handler: Handler = ({ request, set }) => {
      const { id } = request.params
      set('vary', 'X-Theme')
      if (id === 'image') set('content-type', 'image/png')
      if (id === 'untouched') set('cache-control', 'no-transform')
      return id === 'short' ? 'short' : PAGE
    }
    const compress = isFastify ? { encodings: ['deflate', 'gzip'] } : {}
    async function answersOf(cache: object) {
      const site = await start(host, { handler, cache, compress })
      const answers = []
      for (const path of ['/a', '/image', '/untouched', '/short']) {
        const { etag } = (await site.get(path, GZIP)).headers
        const accepted = ['gzip, deflate', 'gzip, deflate, br', 'gzip;q=0', 'identity', '*', '', 'lzma']
        const asks = [
          ...[...accepted, 'gzip, deflate'].map((value) => ({ headers: { 'accept-encoding': value } })),
          { headers: { ...GZIP, 'x-no-compression': '1' } },
          { headers: { ...GZIP, 'if-none-match': etag } },
          { headers: { ...GZIP, 'if-match': '"other"' } },
          { headers: { ...GZIP, range: 'bytes=0-1999' } },
          { headers: GZIP, method: 'HEAD' },
        ]
        for (const ask of asks) {
          const { status, headers, bytes } = await site.ask(path, ask)
          const { date: _date, 'transfer-encoding': _chunks, 'content-length': length, ...rest } = headers
          // A copy's length is known, where the compressor would have sent chunks.
          const framing = rest['content-encoding'] ? undefined : length
          answers.push({ path, ask, status, ...rest, framing, bytes: bytes.toString('base64') })
        }
      }
      return { answers, compressions: watch.codings.splice(0).length }
    }
    const [without, reusing] = [await answersOf({ compress: false }), await answersOf({})]
    expect(reusing.answers).toEqual(without.answers)
    expect(reusing.compressions).toBeLessThan(without.compressions / 2)
  })

  test("a browser gets the compressor's favourite coding from one compression", async () => {
    const watch = watchCompressions()
    const site = await start(host)
    const ask = () => site.get('/a', { 'accept-encoding': 'gzip, deflate, br, zstd' })
    const [miss, hit] = [await ask(), await ask()]
    expect(hit.bytes).toEqual(miss.bytes)
    expect(watch.codings).toEqual([hit.headers['content-encoding']])
  })

  test('`compress: false` has every hit compressed', async () => {
    const watch = watchCompressions()
    await codingsOf(await start(host, { cache: { compress: false } }), [GZIP, GZIP, GZIP])
    expect(watch.codings).toEqual(['gzip', 'gzip', 'gzip'])
  })

  test.each([false, true])(
    'what a hook writes for one request reaches no other (late: %s)',
    async (isLate) => {
      const watch = watchCompressions()
      const rewrite = (body: any, { name }: any) => (name ? String(body).replace('NAME', name) : body)
      const site = await start(host, { rewrite, isLate })
      for (const name of ['anne', 'bert', '', 'cleo', '', 'anne']) {
        const { text, headers } = await site.get('/a', { ...GZIP, name })
        expect([headers['content-encoding'], text]).toEqual(['gzip', PAGE.replace('NAME', name || 'NAME')])
      }
      expect(watch.codings).toHaveLength(5)
    },
  )

  test('nor does what it writes into the very buffer', async () => {
    const rewrite = (body: Buffer, { name }: any) => body.fill(name, 3, 7)
    const site = await start(host, { rewrite, handler: () => Buffer.from(PAGE) })
    for (const name of ['anne', 'bert', 'cleo', 'bert'])
      expect((await site.get('/a', { ...GZIP, name })).text).toBe(PAGE.replace('NAME', name))
  })

  test('an ESI page is compressed with the fragments of its own request', async () => {
    let runs = 0
    const handler: Handler = ({ request, set }) => {
      if (request.params.id === 'a') return `${PAGE}<esi:include src="/fragment"/>`
      set('cache-control', 'no-store')
      return `run ${++runs}`
    }
    const site = await start(host, { handler, cache: { esi: true } })
    for (const run of [1, 2, 3]) expect(await codingsOf(site, [GZIP], `${PAGE}run ${run}`)).toEqual(['gzip'])
  })

  test('a streamed page is compressed as it is filled, and once more for its hits', async () => {
    const watch = watchCompressions()
    await codingsOf(await start(host, { handler: () => Readable.from([PAGE]) }), [GZIP, GZIP, GZIP, GZIP])
    expect(watch.codings).toEqual(['gzip', 'gzip'])
  })

  test.each([
    ['', undefined],
    [', behind a hook', (body: any) => body],
  ])(
    'a stampede of first hits shares one compression, though its first client leaves%s',
    async (_, rewrite) => {
      const watch = watchCompressions()
      const site = await start(host, { handler: () => LONG_PAGE, rewrite })
      await site.get('/a')
      const held = gate()
      watch.pause = held.pass
      const first = site.open('/a', { headers: GZIP })
      await held.reached()
      const answers = times(10, () => site.get('/a', GZIP))
      await until(() => site.cache.stats().outcomes.HIT === 11)
      first.leave()
      // The `compression` package gives up a stream whose client has left, and one of the others starts again.
      if (!isFastify) await held.reached(2)
      held.open()
      expect(new Set((await answers).map(({ text }) => text))).toEqual(new Set([LONG_PAGE]))
      expect(watch.codings).toHaveLength(isFastify ? 1 : 2)
    },
  )

  test('so does a stampede on an instance that has to read the entry from Redis', async () => {
    const watch = watchCompressions()
    const setup = { options: onRedis(redis), handler: () => LONG_PAGE }
    const [filling, cold] = [await start(host, setup), await start(host, setup)]
    const headers = { host: 'mill.test' }
    for (const site of [filling, cold]) await until(async () => (await site.get('/ready')).outcome === 'HIT')
    await until(async () => (await filling.get('/a', headers)).outcome === 'HIT')
    // With its connections open, the client's requests arrive together.
    await times(10, () => cold.get('/ready'))
    const answers = await times(10, () => cold.get('/a', { ...headers, ...GZIP }))
    expect(new Set(answers.map(({ outcome, text }) => outcome + text))).toEqual(new Set([`HIT${LONG_PAGE}`]))
    expect(watch.codings).toEqual(['gzip'])
  })

  test('copies count towards `maxSize`, and go with their entry', async () => {
    const site = await start(host, { handler: () => LONG_PAGE, options: { cache: { maxSize: '1mb' } } })
    await site.get('/a')
    const plain = site.cache.stats().bytes
    const { bytes } = await site.get('/a', GZIP)
    await expect.poll(() => site.cache.stats().bytes).toBeGreaterThan(plain + bytes.length)
    for (let page = 0; page < 12; page++) await site.get(`/${page}`, GZIP)
    expect(site.cache.stats().bytes).toBeLessThan(2 ** 20)
    expect(site.cache.stats().entries).toBeLessThanOrEqual(2 ** 20 / (LONG_PAGE.length + bytes.length))
    await site.cache.purge({ all: true })
    expect(site.cache.stats().bytes).toBeLessThan(1000)
  })

  test.each([
    [undefined, 1, 3],
    [true, 0, 0],
    [false, 0, 3],
  ])('an unknown compressor, under `compress: %s`, causes %i warnings', async (compress, warnings, runs) => {
    const gzip = vi.fn((body: any, setHeader: (name: string, value: string) => void) => {
      const bytes = zlib.gzipSync(body)
      setHeader('content-encoding', 'gzip')
      setHeader('content-length', String(bytes.length))
      return bytes
    })
    const site = await startSite(host, {
      before({ app }) {
        if (isFastify)
          return app.addHook('onSend', async ({ headers }: any, reply: any, body: any) =>
            headers['accept-encoding'] === 'gzip' ? gzip(body, reply.header.bind(reply)) : body,
          )
        app.use((_: any, res: any, next: any) => {
          const { end } = res
          res.end = (body: any) =>
            end.call(res, res.hasHeader('content-encoding') ? body : gzip(body, res.setHeader.bind(res)))
          next()
        })
      },
      routes: ({ route }) => route('GET', '/:id', { cache: { ttl: '1h', compress } }, () => PAGE),
    })
    for (const path of ['/a', '/a', '/b']) expect((await site.get(path, GZIP)).text).toBe(PAGE)
    expect(site.logs).toEqual(Array(warnings).fill(expect.stringContaining('Set cache.compress to true')))
    expect(gzip).toHaveBeenCalledTimes(runs)
  })

  test('a known compressor causes none, and nor does a body that the handler has compressed', async () => {
    const handler: Handler = ({ set }) => set('content-encoding', 'gzip') && zlib.gzipSync(PAGE)
    const bare = await startSite(host, {
      routes: ({ route }) => route('GET', '/a', { cache: { ttl: '1h' } }, handler),
    })
    for (const site of [bare, await start(host)]) {
      expect(await codingsOf(site, [GZIP, GZIP])).toEqual(['gzip', 'gzip'])
      expect(site.logs).toEqual([])
    }
  })

  test('an entry that has no room for a copy stays in the cache', async () => {
    const site = await start(host, { handler: () => LONG_PAGE, options: { cache: { maxSize: '128kb' } } })
    await codingsOf(site, [GZIP, GZIP, GZIP], LONG_PAGE)
    expect(site.cache.stats().outcomes).toMatchObject({ MISS: 1, HIT: 2 })
  })
})

describe.each(hosts.filter(({ framework }) => framework === 'express'))('$name, with compression', (host) => {
  test('a client that stalls does not hold up the copy that its request began', async () => {
    const watch = watchCompressions()
    const noise = randomBytes(7 * 2 ** 20)
    const site = await start(host, { handler: () => noise, compress: { level: 0 } })
    const stalled = site.open('/a', { headers: GZIP })
    await stalled.response
    const { outcome, bytes } = await site.get('/a', GZIP)
    expect([outcome, zlib.gunzipSync(bytes).compare(noise), watch.codings]).toEqual(['HIT', 0, ['gzip']])
    stalled.leave()
  })

  /** `middleware` stands between the compressor and Millpond. */
  const startWith = (middleware: (req: any, res: any, next: any) => void) =>
    startSite(host, {
      before: ({ app }) => void app.use(compression(), middleware),
      routes: ({ route }) => route('GET', '/a', { cache: { ttl: '1h', cookies: 'ignore' } }, () => PAGE),
    })

  test("a visitor whose session express-session touches gets the page's copy", async () => {
    const watch = watchCompressions()
    const sessions = session({ secret: 'flour', resave: false, saveUninitialized: true })
    const site = await startWith((req, res, next) => (req.headers.cookie ? sessions(req, res, next) : next()))
    await site.get('/a', GZIP)
    const [cookie] = (await site.get('/a', { cookie: 'a=b' })).headers['set-cookie'][0].split(';')
    const visitor = { ...GZIP, cookie }
    expect(await codingsOf(site, [visitor, visitor])).toEqual(['gzip', 'gzip'])
    expect([site.cache.stats().outcomes.HIT, watch.codings]).toEqual([3, ['gzip']])
  })

  test.each(['write', 'end'])('what middleware adds to the body by `%s` is not kept', async (method) => {
    const site = await startWith(({ headers: { name } }, res, next) => {
      const { write, end } = res
      res.end = (body: Buffer) => {
        write.call(res, body)
        if (name && method === 'write') write.call(res, name)
        return end.call(res, method === 'end' ? name : undefined)
      }
      next()
    })
    for (const name of ['anne', '', 'bert', ''])
      expect((await site.get('/a', { ...GZIP, name })).text).toBe(PAGE + name)
  })

  test('a client that leaves between the head and the body holds up nobody', async () => {
    const ended = vi.fn()
    const site = await startWith((req, res, next) => {
      const { end } = res
      if (req.headers.slow)
        res.end = (body: Buffer) => {
          res.flushHeaders()
          res.on('drain', () => {}).once('close', () => ended(end.call(res, body)))
        }
      next()
    })
    await site.get('/a')
    const first = site.open('/a', { headers: { ...GZIP, slow: '1' } })
    await first.response
    first.leave()
    await until(() => ended.mock.calls.length > 0)
    expect(await codingsOf(site, [GZIP])).toEqual(['gzip'])
  })

  test("the app's filter is asked once for each hit, and no stream is made", async () => {
    const filter = vi.fn((req: any) => !req.headers.plain)
    const site = await start(host, { compress: { filter } })
    await site.get('/a', GZIP)
    const streams = vi.spyOn(zlib, 'createGzip')
    onTestFinished(() => streams.mockRestore())
    expect(await codingsOf(site, [GZIP, { ...GZIP, plain: '1' }, GZIP])).toEqual(['gzip', 'plain', 'gzip'])
    expect(filter).toHaveBeenCalledTimes(4)
    expect(streams).toHaveBeenCalledTimes(0)
  })
})

describe.each(hosts.filter(({ framework }) => framework === 'fastify'))(
  '$name, with @fastify/compress',
  (host) => {
    test("a route's own options for @fastify/compress hold", async () => {
      const watch = watchCompressions()
      const routes = { off: false, own: { encodings: ['deflate'] }, high: { threshold: 1e6 }, all: undefined }
      const site = await startSite(host, {
        options: { cache: { store: mapStore() } },
        before: ({ app }) => app.register(fastifyCompress),
        routes({ app }) {
          for (const [name, compress] of Object.entries(routes))
            app.get(`/${name}`, { compress, config: { cache: { ttl: '1h' } } }, async () => PAGE)
        },
      })
      const codings = []
      for (const name of ['all', 'off', 'own', 'high', 'all', 'off', 'own', 'high'])
        codings.push(
          (await site.get(`/${name}`, { 'accept-encoding': 'gzip, deflate' })).headers['content-encoding'],
        )
      expect(codings.join()).toBe('gzip,,deflate,,gzip,,deflate,')
      expect(watch.codings).toEqual(['gzip', 'deflate'])
    })

    test('`onUnsupportedEncoding` hears of real requests only', async () => {
      const onUnsupportedEncoding = vi.fn((_: string, __: any, reply: any) => reply.code(406) && 'no')
      const site = await start(host, { compress: { onUnsupportedEncoding } })
      await site.get('/a', GZIP)
      expect(await site.get('/a', { 'accept-encoding': 'lzma' })).toMatchObject({ status: 406, text: 'no' })
      expect(onUnsupportedEncoding).toHaveBeenCalledTimes(1)
    })

    test('an async handler may send a long page and return nothing', async () => {
      const site = await startSite(host, {
        before: ({ app }) => app.register(fastifyCompress),
        routes: ({ app }) =>
          app.get(
            '/a',
            { config: { cache: { ttl: '1h' } } },
            async (_: any, reply: any) => void reply.send(LONG_PAGE),
          ),
      })
      expect(await codingsOf(site, [GZIP, GZIP], LONG_PAGE)).toEqual(['gzip', 'gzip'])
    })

    test('version 8 compresses a page once too', async () => {
      const watch = watchCompressions()
      const site = await startSite(host, {
        before: ({ app }) => app.register(fastifyCompress8),
        routes: ({ route }) => route('GET', '/a', { cache: { ttl: '1h' } }, () => LONG_PAGE),
      })
      expect(await codingsOf(site, [GZIP, GZIP, GZIP], LONG_PAGE)).toEqual(['gzip', 'gzip', 'gzip'])
      expect(watch.codings).toEqual(['gzip'])
    })

    test('a stream that can only be piped, as those of version 8, is read to its end', async () => {
      const handler = () => Object.assign(Readable.from([PAGE]), { [Symbol.asyncIterator]: undefined })
      const site = await start(host, { handler, cache: { esi: true } })
      expect(await codingsOf(site, [GZIP, GZIP])).toEqual(['gzip', 'gzip'])
    })

    test('a web Response is compressed once for its hits', async () => {
      const watch = watchCompressions()
      const handler = () => new Response(PAGE, { headers: { 'content-type': 'text/plain' } })
      const site = await start(host, { handler })
      expect(await codingsOf(site, [GZIP, GZIP, {}, GZIP])).toEqual(['gzip', 'gzip', 'plain', 'gzip'])
      expect(watch.codings).toEqual(['gzip', 'gzip'])
    })

    test("a hook of the app's own that compresses runs on every hit", async () => {
      const site = await startSite(host, {
        before: ({ app }) =>
          app.addHook('onSend', async ({ headers }: any, reply: any, body: string) => {
            reply.header('content-encoding', 'gzip')
            return zlib.gzipSync(body.replace('NAME', headers.name))
          }),
        routes: ({ route }) => route('GET', '/a', { cache: { ttl: '1h' } }, () => PAGE),
      })
      for (const name of ['NAME', 'NAME', 'anne'])
        expect((await site.get('/a', { ...GZIP, name })).text).toBe(PAGE.replace('NAME', name))
    })
  },
)

import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { PassThrough, Readable } from 'node:stream'
import fastifyCompress from '@fastify/compress'
import compression from 'compression'
import { describe, expect, test } from 'vitest'
import { gate, times, until } from '../support/control.ts'
import { onEveryHostAndStore } from '../support/site.ts'

const ttl = '10m'
const PNG = Buffer.concat([Buffer.from('89504e470d0a1a0a00ff', 'hex'), randomBytes(3000)])
const PROSE = 'The mill wheel turns 🦆 — naïve, 水車. '.repeat(200)

onEveryHostAndStore(({ host, cached }) => {
  test.each([
    ['a PNG', (c: any) => c.set('content-type', 'image/png') && PNG, PNG],
    ['text with emoji', () => PROSE, Buffer.from(PROSE)],
    ['JSON', () => ({ duck: '🦆' }), Buffer.from('{"duck":"🦆"}')],
    ['an empty body', () => '', Buffer.alloc(0)],
    ['a stream without a type', () => Readable.from([PNG.subarray(0, 7), PNG.subarray(7)]), PNG],
    [
      'a stream of strings',
      (c: any) => c.set('content-type', 'text/plain') && Readable.from(['a🦆', 'b']),
      Buffer.from('a🦆b'),
    ],
  ])('a hit has the bytes and type of the miss: %s', async (_name, handler, bytes) => {
    const site = await cached({ ttl }, handler)
    const [miss, hit] = [await site.get('/a'), await site.get('/a')]
    expect([miss.outcome, hit.outcome]).toEqual(['MISS', 'HIT'])
    for (const answer of [miss, hit]) expect(answer.bytes.toString('hex')).toBe(bytes.toString('hex'))
    expect(hit.headers['content-type']).toBe(miss.headers['content-type'])
    expect(hit.headers['content-length']).toBe(String(bytes.length))
  })

  test('a file name in UTF-8 keeps its bytes', async () => {
    const disposition = Buffer.from('attachment; filename="ačĊX-Extra: 1"').toString('latin1')
    const site = await cached(
      { ttl },
      (c) => c.set('content-length', '4').set('content-disposition', disposition) && Readable.from(['page']),
    )
    for (const { headers } of [await site.get('/a'), await site.get('/a')]) {
      expect([headers['content-disposition'], headers['x-extra']]).toEqual([disposition, undefined])
    }
  })

  test('a buffer that the handler reuses does not change the entry', async () => {
    const buffer = Buffer.from('first')
    const site = await cached({ ttl }, () => buffer)
    await site.get('/a')
    buffer.write('later')
    expect(await site.see('/a')).toBe('HIT first')
  })

  test('204 and 301 are stored with their headers', async () => {
    const site = await cached(
      { ttl },
      (c) => void c.status(Number(c.request.params.id)).set('location', '/there'),
    )
    for (const status of [204, 301]) {
      await site.get(`/${status}`)
      expect(await site.get(`/${status}`)).toMatchObject({
        status,
        outcome: 'HIT',
        text: '',
        headers: { location: '/there' },
      })
    }
  })

  test('a miss streams to its client while it is captured', async () => {
    const source = new PassThrough()
    source.write('one ')
    const site = await cached({ ttl }, () => source)
    const { body } = await site.open('/a').response
    expect(String(await once(body, 'data'))).toBe('one ')
    source.end('two')
    await once(body, 'end')
    expect(await site.see('/a')).toBe('HIT one two')
  })

  test('a client that reads slowly does not hold up the others', async () => {
    const site = await cached({ ttl, lock: '1h' }, () =>
      Readable.from(Array.from({ length: 120 }, () => Buffer.alloc(65536))),
    )
    const slow = site.open('/a')
    const { body } = await slow.response
    const other = await site.get('/a')
    await body.toArray()
    expect([other.outcome, other.bytes.length]).toEqual(['HIT', 120 * 65536])
  })

  describe('past maxBodySize', () => {
    test.each([
      ['whole', () => Buffer.alloc(3000)],
      ['streamed', () => Readable.from([Buffer.alloc(1000), Buffer.alloc(1000), Buffer.alloc(1000)])],
    ])('a %s body passes through and is not stored', async (_name, handler) => {
      const site = await cached({ ttl, maxBodySize: '2kb' }, handler)
      const answers = [await site.get('/a'), await site.get('/a')]
      expect(answers.map(({ outcome, bytes }) => [outcome, bytes.length])).toEqual([
        ['MISS', 3000],
        ['MISS', 3000],
      ])
    })

    test('back pressure applies again, and the source stops when the client leaves', async () => {
      let produced = 0
      const source = new Readable({
        read() {
          produced += 65536
          this.push(Buffer.alloc(65536))
        },
      })
      const site = await cached({ ttl, maxBodySize: '256kb' }, () => source)
      const { response, leave } = site.open('/a')
      await response
      await until(() => source.isPaused() && produced > 256 * 1024)
      leave()
      await until(() => source.destroyed)
      expect(produced).toBeLessThan(64 * 1024 * 1024)
    })
  })

  test('event streams pass through, each to its own client', async () => {
    const site = await cached({ ttl, lock: '1h' }, (c, run) => {
      const events = new PassThrough()
      events.write(`data: ${run}\n\n`)
      return c.set('content-type', 'text/event-stream') && events
    })
    const streams = await times(3, () => site.open('/a').response)
    const first = await Promise.all(streams.map(async ({ body }) => String(await once(body, 'data'))))
    expect(first.sort()).toEqual(['data: 1\n\n', 'data: 2\n\n', 'data: 3\n\n'])
    expect(streams.map(({ detail }) => detail)).toEqual(['event-stream', 'event-stream', 'event-stream'])
  })

  describe.each(['its stream fails', 'its client leaves'])('when half way through a fill %s', (fault) => {
    test('nothing truncated is stored, and the waiting requests are answered', async () => {
      const source = new PassThrough()
      source.write('half')
      const site = await cached({ ttl, lock: '1h' }, (_, run) => (run === 1 ? source : 'whole'))
      const first = site.open('/a')
      await once((await first.response).body, 'data')
      const waiting = times(10, () => site.get('/a'))
      await until(() => site.seen.requests === 11)
      if (fault === 'its stream fails') source.destroy(new Error('broken'))
      else first.leave()
      expect((await waiting).map(({ text }) => text)).toEqual(Array(10).fill('whole'))
      expect([await site.see('/a'), site.runs()]).toEqual(['HIT whole', 2])
    })
  })

  test('a stream that ends short of its Content-Length is not stored', async () => {
    const site = await cached({ ttl }, (c, run) =>
      run === 1 ? c.set('content-length', '10') && Readable.from(['short']) : 'whole',
    )
    const first = site.open('/a')
    await first.response.catch(() => {})
    first.leave()
    expect(await site.see('/a')).toBe('MISS whole')
  })

  test('a whole response is stored though its client has left', async () => {
    const held = gate()
    let raw: any
    const site = await cached({ ttl }, (c, run) => {
      raw = c.reply.raw ?? c.reply
      return held.pass().then(() => `v${run}`)
    })
    const first = site.open('/a')
    await held.reached()
    first.leave()
    await once(raw, 'close')
    held.open()
    await until(async () => (await site.cache.inspect('/a')).length === 1)
    expect(await site.see('/a')).toBe('HIT v1')
  })

  describe.each(['before', 'routes'])('with compression added in %s', (when) => {
    const plan = {
      [when]: ({ app }: any) =>
        host.framework === 'fastify' ? app.register(fastifyCompress) : app.use(compression()),
    }

    test.each([
      ['whole', false, () => PROSE],
      ['streamed', false, (c: any) => c.set('content-type', 'text/plain') && Readable.from([PROSE])],
      ['precompressed', true, () => PROSE],
    ])('every client decodes the same %s body', async (_name, compress, handler) => {
      const site = await cached({ ttl, compress }, handler, plan)
      const etags = new Map()
      for (const coding of ['gzip', undefined, 'br', 'gzip']) {
        const { text, headers } = await site.get('/a', coding ? { 'accept-encoding': coding } : {})
        expect([text, headers['content-encoding']]).toEqual([PROSE, coding])
        if (headers.etag) etags.set(headers.etag, (etags.get(headers.etag) ?? new Set()).add(coding))
      }
      expect(site.runs()).toBe(1)
      expect([...etags.values()].filter((codings) => codings.size > 1)).toEqual([])
    })
  })

  describe('compress', () => {
    test.each([
      ['gzip, br', 'br'],
      ['gzip', 'gzip'],
      ['br;q=0.5, gzip', 'gzip'],
      ['*;q=0.1, br;q=0', 'gzip'],
      ['identity, gzip;q=0.5', undefined],
      ['zstd', undefined],
    ])('answers "%s" with %s', async (accept, coding) => {
      const site = await cached({ ttl, compress: true }, () => PROSE)
      for (const outcome of ['MISS', 'HIT']) {
        const { headers, ...answer } = await site.get('/a', { 'accept-encoding': accept })
        expect([answer.outcome, answer.text, headers['content-encoding'], headers.vary]).toEqual([
          outcome,
          PROSE,
          coding,
          'Accept-Encoding',
        ])
      }
    })

    test('makes copies of a streamed body too', async () => {
      const site = await cached(
        { ttl, compress: true },
        (c) => c.set('content-type', 'text/html') && Readable.from([PROSE]),
      )
      await site.get('/a')
      expect(await site.get('/a', { 'accept-encoding': 'br' })).toMatchObject({
        text: PROSE,
        headers: { 'content-encoding': 'br' },
      })
    })

    test.each([
      ['content-type', 'image/png'],
      ['cache-control', 'no-transform'],
    ])('leaves %s: %s alone', async (name, value) => {
      const site = await cached({ ttl, compress: true }, (c) => c.set(name, value) && PROSE)
      await site.get('/a')
      expect(
        (await site.get('/a', { 'accept-encoding': 'gzip' })).headers['content-encoding'],
      ).toBeUndefined()
    })
  })
})

import { once } from 'node:events'
import { createServer } from 'node:http'
import express5 from 'express'
import express4 from 'express4'
import millpond from 'millpond/express'
import { describe, expect, onTestFinished, test } from 'vitest'
import { secret } from '../session/visitor.ts'
import { Client } from '../support/client.ts'
import { freezeClock, recordingLogger } from '../support/control.ts'
import { watchHitPaths } from '../support/hit-paths.ts'
import { onRedis, useRedis } from '../support/site.ts'

const redis = useRedis()
/** Read as UTF-8 and written as Latin-1, the name would hold a line break. */
const disposition = `attachment; filename="${Buffer.from('ačĊx-injected: 1').toString('latin1')}"`

describe.each([
  ['Express 4', express4, () => ({})],
  ['Express 5', express5, () => ({})],
  ['Express 5 on Redis', express5, () => onRedis(redis)],
])('pond.front on %s', (_, express: any, shared) => {
  async function start(options: any = {}, cache: any = {}, trustProxy = false) {
    const logger = recordingLogger()
    const pond = millpond({ logger, ...shared(), ...options })
    const seen = { requests: 0, runs: 0 }
    const app = express().set('trust proxy', trustProxy)
    app.use((_req: any, _res: any, next: any) => next(void seen.requests++), pond)
    const page = (_req: any, res: any) => res.send(`v${++seen.runs}`)
    app.get('/early/:id', pond.route({ cache: { ttl: '1m', early: true, ...cache } }), page)
    app.get('/file', pond.route({ cache: { ttl: '1m', early: true } }), (_req: any, res: any) =>
      res.set('content-disposition', disposition).send(Buffer.from('file')),
    )
    app.get('/late', pond.route({ cache: { ttl: '1m' } }), page)
    app.use((error: any, _req: any, res: any, _next: any) => res.status(500).send(`caught ${error.message}`))
    const server = createServer({ rejectNonStandardBodyWrites: true }, pond.front(app)).listen(0, '127.0.0.1')
    await once(server, 'listening')
    const client = new Client((server.address() as any).port)
    onTestFinished(async () => {
      client.close()
      server.close()
      await pond.close()
    })
    return Object.assign(client, { seen, pond, logs: logger.lines })
  }

  test.each([
    [{}, 'quick'],
    [{ rateLimit: { limit: 9, window: '1h' } }, 'ordinary'],
  ])('a hit keeps its file name, and HEAD gets no body, with %o on the %s path', async (options, path) => {
    const paths = watchHitPaths()
    const site = await start(options)
    await site.get('/file')
    for (const method of ['GET', 'HEAD'])
      expect(await site.ask('/file', { method })).toMatchObject({
        outcome: 'HIT',
        headers: { 'content-disposition': disposition, 'content-length': '4' },
      })
    await site.get('/late')
    expect((await site.ask('/late', { method: 'HEAD' })).outcome).toBe('HIT')
    expect(paths).toEqual([path, path, 'ordinary'])
  })

  test('logs an error that comes after the response has begun', async () => {
    const onLimit = async (_req: any, res: any) => {
      res.send('slow down')
      throw new Error('the audit log is away')
    }
    const site = await start({ rateLimit: { limit: 1, window: '1h', onLimit } })
    await site.get('/early/1')
    expect(await site.get('/early/1')).toMatchObject({ status: 429, text: 'slow down' })
    expect(site.logs).toEqual(['error: /early/1 failed after its response had begun: the audit log is away'])
  })

  test('answers early hits alone, with conditions, ranges and purges, and passes the rest on', async () => {
    const paths = watchHitPaths()
    const site = await start({ session: { secret } })
    const { headers } = await site.get('/early/1')
    expect(await site.get('/early/1')).toMatchObject({
      outcome: 'HIT',
      text: 'v1',
      headers: { etag: headers.etag, 'content-type': headers['content-type'], 'content-length': '2' },
    })
    expect((await site.get('/early/1', { 'if-none-match': headers.etag })).status).toBe(304)
    expect((await site.get('/early/1', { range: 'bytes=1-' })).text).toBe('1')
    expect((await site.ask('/early/1', { method: 'HEAD' })).text).toBe('')
    expect(site.seen.requests).toBe(1)
    expect(paths).toEqual(['quick', 'ordinary', 'ordinary', 'quick'])
    await site.pond.cache.purge({ url: '/early/1' })
    expect([await site.see('/early/1'), await site.see('/early/1', { cookie: 'a=1' })]).toEqual([
      'MISS v2',
      'BYPASS v3',
    ])
    expect([await site.see('/late'), await site.see('/late'), site.seen.requests]).toEqual([
      'MISS v4',
      'HIT v4',
      5,
    ])
  })

  test('counts each request once against a limit, hit or not', async () => {
    const site = await start({ rateLimit: { algorithm: 'sliding-log', limit: 3, window: '1h' } })
    const answers = []
    for (const path of ['/early/1', '/early/1', '/early/1?other', '/early/1'])
      answers.push(await site.get(path))
    expect(answers.map(({ status, headers }) => `${status} ${headers['x-ratelimit-remaining']}`)).toEqual([
      '200 2',
      '200 1',
      '200 0',
      '429 0',
    ])
    expect(site.seen.requests).toBe(2)
  })

  test("gives callbacks Express's request, and their errors to the app", async () => {
    const key = (req: any) => {
      if (req.get('x-fail')) throw new Error('no key')
      return `${req.params.id} ${req.query.page}`
    }
    const site = await start({}, { key })
    const pages = [
      await site.see('/early/1?page=1'),
      await site.see('/early/1?page=1&x'),
      await site.see('/early/1?page=2'),
    ]
    expect([...pages, site.seen.requests]).toEqual(['MISS v1', 'HIT v1', 'MISS v2', 2])
    expect((await site.get('/early/1', { 'x-fail': '1' })).text).toBe('caught no key')
  })

  test.each([
    [true, 'MISS v2'],
    [false, 'HIT v1'],
  ])('with trust proxy %s, another forwarded host is a %s', async (trusts, expected) => {
    const site = await start({}, {}, trusts)
    await site.get('/early/1', { 'x-forwarded-host': 'a.example' })
    expect(await site.see('/early/1', { 'x-forwarded-host': 'b.example' })).toBe(expected)
  })

  test('gives callbacks a session, and the errors of sendFile to the app', async () => {
    const onLimit = (_req: any, res: any) => res.sendFile('/no/such/file')
    const rateLimit = { algorithm: 'sliding-log', limit: 2, window: '1h', onLimit }
    const site = await start({ session: { secret }, rateLimit }, { bypass: (req: any) => req.session.admin })
    expect([await site.see('/early/1'), await site.see('/early/1')]).toEqual(['MISS v1', 'HIT v1'])
    expect((await site.get('/early/1')).text).toContain('caught ENOENT')
  })

  test('refreshes a stale copy through the app', async () => {
    const clock = freezeClock()
    const site = await start({}, { staleWhileRevalidate: '1h' })
    await site.get('/early/1')
    clock.advance('2m')
    expect(await site.see('/early/1')).toBe('STALE v1')
    await expect.poll(() => site.see('/early/1')).toBe('HIT v2')
  })
})

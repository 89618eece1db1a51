import { once } from 'node:events'
import { createServer } from 'node:http'
import { describe, expect, onTestFinished, test } from 'vitest'
import { startExample } from './start.ts'

describe.each(['fastify', 'express'])('the gateway on %s', (framework) => {
  /** The origin echoes each body, with the status and headers that the request asks for. */
  async function setUp() {
    const requests: any[] = []
    const origin = createServer(async (request, response) => {
      const body = Buffer.concat(await request.toArray())
      requests.push(request)
      response.writeHead(
        Number(request.headers['x-status'] ?? 200),
        JSON.parse(String(request.headers['x-answer'] ?? '{}')),
      )
      response.end(body.length > 0 ? body : `v${requests.length}`)
    })
    await once(origin.listen(0, '127.0.0.1'), 'listening')
    const stopOrigin = () => void origin.close().closeAllConnections()
    onTestFinished(stopOrigin)
    const gateway = await startExample('gateway', {
      ORIGIN: `http://127.0.0.1:${(origin.address() as any).port}`,
      HOST_FRAMEWORK: framework,
    })
    return { gateway, requests, stopOrigin }
  }
  const answering = (headers: object) => ({ 'x-answer': JSON.stringify(headers) })

  test('forwards methods, URLs, statuses and bodies untouched', async () => {
    const { gateway, requests } = await setUp()
    const body = Buffer.from([0, 255, 123])
    for (const [method, path, status] of [
      ['PROPFIND', '/a//b/../%zz?x=%', 207],
      ['POST', '/', 799],
      ['DELETE', '/a', 418],
    ] as const) {
      const headers = {
        'content-type': 'not a type',
        'x-status': `${status}`,
        ...answering({ 'set-cookie': ['a=1', 'b=2'] }),
      }
      const answer = await gateway.ask(path, { method, headers, body })
      expect([answer.status, answer.bytes, answer.headers['set-cookie']]).toEqual([
        status,
        body,
        ['a=1', 'b=2'],
      ])
      expect(requests.at(-1)).toMatchObject({ method, url: path })
    }
  })

  test('says who asked, believes no client on that, and adds no validator', async () => {
    const { gateway, requests } = await setUp()
    const { headers } = await gateway.get('/', {
      host: 'shop.example',
      'x-forwarded-host': 'evil.example',
      'x-forwarded-prefix': '/evil',
    })
    expect(requests[0].headers).toMatchObject({
      host: 'shop.example',
      'x-forwarded-host': 'shop.example',
      'x-forwarded-for': '127.0.0.1',
      'x-forwarded-proto': 'http',
    })
    expect([requests[0].headers['x-forwarded-prefix'], headers.etag, headers['content-type']]).toEqual([
      undefined,
      undefined,
      undefined,
    ])
  })

  test('shares no page made for a visitor with cookies, unless the origin allows it', async () => {
    const { gateway } = await setUp()
    await gateway.get('/a', {
      cookie: 'id=1',
      ...answering({ 'cache-control': 'max-age=60', vary: 'X-Cookie-Consent' }),
    })
    await gateway.get('/b', {
      cookie: 'id=1',
      ...answering({ 'cdn-cache-control': 'public, max-age=60' }),
    })
    expect([await gateway.see('/a'), await gateway.see('/b')]).toEqual(['MISS v3', 'HIT v2'])
  })

  test('keys no variant by a header that the origin does not see', async () => {
    const { gateway, requests } = await setUp()
    const headers = {
      'accept-language': 'fr',
      ...answering({ 'cache-control': 'max-age=60', vary: 'accept-language' }),
    }
    await gateway.get('/a', { ...headers, connection: 'accept-language' })
    expect([requests[0].headers['accept-language'], await gateway.see('/a', headers)]).toEqual([
      undefined,
      'MISS v2',
    ])
  })

  test('answers from stale entries, where allowed, when the origin is down', async () => {
    const { gateway, stopOrigin } = await setUp()
    await gateway.get('/may', answering({ 'cache-control': 'max-age=60', age: '90' }))
    await gateway.get(
      '/must-not',
      answering({ 'cache-control': 'max-age=60, must-revalidate', age: '90', etag: '"1"' }),
    )
    stopOrigin()
    expect(await gateway.see('/may')).toBe('STALE v1')
    expect([
      (await gateway.get('/must-not')).status,
      (await gateway.ask('/new', { method: 'POST', body: 'x' })).status,
    ]).toEqual([502, 502])
  })
})

import { join } from 'node:path'
import express from 'express'
import millpond from 'millpond/express'
import serverless from 'serverless-http'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { findBun } from '../support/bun.ts'
import { Client } from '../support/client.ts'
import { freezeClock } from '../support/control.ts'
import { startProcess } from '../support/processes.ts'
import { expressApp, fastifyApp } from './runtime-app.ts'

interface Answer {
  status: number
  headers: Record<string, any>
  text: string
}

interface Running {
  get(path: string, headers?: Record<string, string>): Promise<Answer>
  passTwoMinutes(): unknown
  stop(): unknown
}

async function onBun(host: string): Promise<Running> {
  const ready = /Bun \d\S* serves (\d+) (\d+)\./
  const bun = await startProcess(
    findBun(),
    ['--no-install', join(import.meta.dirname, 'bun-server.ts'), host],
    ready,
  )
  const [site, clock] = (ready.exec(bun.output()) ?? []).slice(1).map((port) => new Client(Number(port)))
  return {
    get: site.get,
    passTwoMinutes: () => clock.get('/'),
    stop() {
      site.close()
      clock.close()
      return bun.stop()
    },
  }
}

/** Calls the app as API Gateway calls a Lambda function. */
function gatewayTo(app: any): Running['get'] {
  const handler = serverless(app)
  return async (rawPath, headers) => {
    const requestContext = { http: { method: 'GET', sourceIp: '203.0.113.7' } }
    const event = { version: '2.0', rawPath, headers: { host: 'shop.test', ...headers }, requestContext }
    const result: any = await handler(event, {})
    const cookies = result.cookies?.length ? { 'set-cookie': result.cookies } : {}
    return { status: result.statusCode, headers: { ...result.headers, ...cookies }, text: result.body }
  }
}

async function onLambda(create: () => Promise<any>, pick = (app: any) => app): Promise<Running> {
  const { app, close } = await create()
  return { get: gatewayTo(pick(app)), passTwoMinutes: () => freezeClock().advance('2m'), stop: close }
}

describe.each<[string, () => Promise<Running>]>([
  ['Express on Bun', () => onBun('Express')],
  ['Fastify on Bun', () => onBun('Fastify')],
  ['Express under serverless-http', () => onLambda(expressApp)],
  ['Fastify under serverless-http', () => onLambda(fastifyApp)],
  ["Fastify's server under serverless-http", () => onLambda(fastifyApp, (app) => app.server)],
])('%s', (_name, start) => {
  let site: Running
  beforeAll(async () => {
    site = await start()
  })
  afterAll(() => site?.stop())

  async function see(path: string) {
    const { headers, text } = await site.get(path)
    return `${headers['x-cache-status']} ${text}`
  }

  test.each(['/page', '/stream'])('%s is stored', async (path) => {
    expect([await see(path), await see(path)]).toEqual(['MISS v1', 'HIT v1'])
  })

  test('a cookie that earlier middleware sets as the headers leave keeps a response out', async () => {
    const { headers } = await site.get('/late-cookie')
    expect(String(headers['set-cookie'])).toBe('late=1')
    expect(headers['cache-status']).toContain('detail=set-cookie')
    expect(await see('/late-cookie')).toBe('MISS v2')
  })

  test.each(['/plain', '/page'])('%s has a length and an ETag, and is revalidated', async (path) => {
    const { headers, text } = await site.get(path)
    expect(headers['content-length']).toBe(String(text.length))
    expect(await site.get(path, { 'if-none-match': headers.etag })).toMatchObject({ status: 304, text: '' })
  })

  test('a session lasts, and its page leaves private', async () => {
    const { headers } = await site.get('/visits')
    expect(headers['cache-control']).toContain('private')
    const cookie = headers['set-cookie'][0].split(';')[0]
    expect((await site.get('/visits', { cookie })).text).toBe('visit 2')
  })

  test('a limit holds', async () => {
    const statuses = []
    for (let count = 0; count < 3; count++) statuses.push((await site.get('/limited')).status)
    expect(statuses).toEqual([200, 200, 429])
  })

  test('a page is assembled from its fragments', async () => {
    expect([await see('/shell'), await see('/shell')]).toEqual(['MISS <p>plain</p>', 'HIT <p>plain</p>'])
  })

  test('a stale page is refreshed in the background', async () => {
    await site.get('/stale')
    await site.passTwoMinutes()
    expect(await see('/stale')).toMatch(/^(?:STALE|UPDATING) v1$/)
    await expect.poll(() => see('/stale')).toBe('HIT v2')
  })
})

test('under serverless-http, a hit ahead of Express keeps its headers', async () => {
  const pond = millpond()
  onTestFinished(() => pond.close())
  const app = express().set('trust proxy', true).use(pond)
  app.get('/a', pond.route({ cache: { ttl: '1h', early: true } }), (_req, res) => void res.json({ a: 1 }))
  const get = gatewayTo(pond.front(app))
  await get('/a')
  expect(await get('/a')).toMatchObject({
    text: '{"a":1}',
    headers: { 'x-cache-status': 'HIT', 'content-type': 'application/json; charset=utf-8' },
  })
})

import Fastify from 'fastify'
import millpond from 'millpond/fastify'
import { expect, onTestFinished, test } from 'vitest'
import { recordingLogger, until } from '../support/control.ts'

const url = 'http://app.test/page'

async function build(app = Fastify()) {
  const logger = recordingLogger()
  onTestFinished(() => app.close())
  await app.register(millpond, { logger })
  app.get('/page', { config: { cache: { ttl: '1h' } } }, async () => 'page')
  return { app, cache: app.millpond.cache, logs: logger.lines }
}

test('warming waits for Fastify to be ready, without holding up its caller', async () => {
  const { app, cache, logs } = await build()
  expect(await cache.warm([url])).toEqual([{ url, detail: 'deferred' }])
  await app.register(async () => void (await cache.warm(['http://app.test/missing'])))
  await app.ready()
  await until(async () => (await cache.inspect(url)).length > 0 && logs.length > 0)
  expect((await app.inject({ url: '/page', headers: { host: 'app.test' } })).headers['x-cache-status']).toBe(
    'HIT',
  )
  expect(logs).toEqual([expect.stringContaining('http://app.test/missing: status 404')])
})

test("an onReady hook gets its results, even one that comes before Millpond's", async () => {
  let results: unknown
  const app = Fastify().addHook('onReady', async function () {
    results = await this.millpond.cache.warm([url])
  })
  await build(app)
  await app.ready()
  expect(results).toEqual([{ url, status: 200, outcome: 'MISS' }])
})

test('an app that is closed before it is ready says that nothing was warmed', async () => {
  const { app, cache, logs } = await build()
  await cache.warm([url])
  await app.close()
  expect(logs).toEqual([expect.stringContaining('Await app.ready() first')])
})

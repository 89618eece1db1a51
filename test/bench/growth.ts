// What grows with entries, keys and load. Usage: npm run bench:growth [-- sizes hit-ratio slow-clients slow-hits store-hits redis-misses queues]
import Fastify from 'fastify'
import millpond from '../../dist/fastify.js'
import { createMillpond } from '../../dist/index.js'
import { startFleet, startSource, stopFleet } from '../fleet/fleet.ts'
import { root } from '../support/checkout.ts'
import { Client } from '../support/client.ts'
import { startProcess } from '../support/processes.ts'
import { RedisServer } from '../support/redis-server.ts'
import { printHitRatios } from './hit-ratio.ts'
import { inUse } from './in-use.ts'
import { hitsOnStores, missesOnRedis, slowClients, slowHits } from './large-bodies.ts'
import { median } from './measure.ts'
import { queues } from './queues.ts'
import { zipf } from './traces.ts'

async function inLanes(count: number, work: (index: number) => Promise<unknown>) {
  let next = 0
  await Promise.all(
    Array.from({ length: 64 }, async () => {
      while (next < count) await work(next++)
    }),
  )
}

async function timed(work: () => Promise<unknown>) {
  const began = performance.now()
  await work()
  return performance.now() - began
}

const summary = (times: number[]) =>
  `median ${median(times).toFixed(2)} ms, p99 ${times.toSorted((a, b) => a - b)[Math.floor(times.length * 0.99)].toFixed(2)} ms`

async function entryOverhead(count: number) {
  const app = Fastify()
  await app.register(millpond, { cache: { maxSize: '1gb' } })
  app.get(
    '/items/:id',
    { config: { cache: { ttl: '1h' } } },
    (_request, reply) => void reply.send('x'.repeat(200)),
  )
  await app.listen({ port: 0, host: '127.0.0.1' })
  const client = new Client((app.server.address() as any).port)
  await inLanes(count, (index) => client.get(`/items/${index}`))
  const [full, { entries }] = [await inUse(), app.millpond.cache.stats()]
  await app.millpond.cache.purge({ all: true })
  console.log(
    `${entries} entries: ${Math.round((full - (await inUse())) / entries) - 200} bytes each beyond the body`,
  )
  client.close()
  await app.close()
}

async function limiterMemory(algorithm: string, count: number) {
  const before = await inUse()
  const pond = createMillpond({ rateLimit: { maxSize: '1gb' } })
  const limiter = pond.limiter({ name: 'bench', algorithm, limit: 100, window: '1d' } as any)
  for (let key = 0; key < count; key++)
    await limiter.consume(`10.${key >> 16}.${(key >> 8) & 255}.${key & 255}`)
  console.log(`${algorithm}, ${count} keys: ${Math.round(((await inUse()) - before) / count)} bytes each`)
  await pond.close()
}

async function purgeTimes() {
  const [redis, source] = [await new RedisServer().start(), await startSource()]
  const options = { redis: redis.url, redisTimeout: '5s' } as const
  const fleet = await startFleet({ ...options, source: source.url })
  const script = createMillpond(options)
  for (const count of [1000, 100_000]) {
    await inLanes(count, (index) =>
      script.cache.put(`/many/${index}`, { body: 'x' }, { ttl: '1h', tags: ['many'] }),
    )
    await Promise.all(fleet.map((instance) => instance.page('/items/1/page')))
    await script.cache.purge({ tags: ['none'] })
    console.log(
      `A purge of ${count} entries: ${(await timed(() => script.cache.purge({ tags: ['many'] }))).toFixed(2)} ms`,
    )
  }
  const times: number[] = []
  while (times.length < 500) {
    for (const instance of fleet) await instance.page('/items/1/page')
    times.push(await timed(() => script.cache.purge({ tags: ['item:1'] })))
  }
  console.log(`A purge that three instances confirm: ${summary(times)}`)
  await Promise.all([script.close(), stopFleet(fleet)])
  source.close()
  await redis.stop()
}

async function shop(cache: 'on' | 'off') {
  const env = { PATH: process.env.PATH, PORT: '0', MILLPOND_CACHE: cache, MILLPOND_RATE_LIMIT: 'off' }
  const address = /127\.0\.0\.1:(\d+)/
  const args = ['--import', 'tsx', 'examples/fastify-shop/server.ts']
  const server = await startProcess(process.execPath, args, address, { cwd: root, env })
  const client = new Client(Number(address.exec(server.output())?.[1]))
  const pick = zipf(1000, 0.9, 1)
  const times: number[] = []
  let runs = 0
  await inLanes(5000, async () => {
    const ask = async () => (await client.get(`/products/${pick() + 1}`)).outcome !== 'HIT' && runs++
    times.push(await timed(ask))
  })
  console.log(
    `The shop, cache ${cache}: ${summary(times)}, ${runs} handler runs for ${times.length} requests`,
  )
  client.close()
  await server.stop()
}

async function sizes() {
  for (const count of [10_000, 100_000]) await entryOverhead(count)
  for (const algorithm of ['fixed-window', 'sliding-log', 'token-bucket'])
    for (const count of [100_000, 1_000_000]) await limiterMemory(algorithm, count)
  await purgeTimes()
  await shop('on')
  await shop('off')
}

const PARTS: Record<string, () => Promise<void>> = {
  sizes,
  'hit-ratio': async () => printHitRatios(),
  'slow-clients': slowClients,
  'slow-hits': slowHits,
  'store-hits': hitsOnStores,
  'redis-misses': missesOnRedis,
  queues,
}
const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS)
const unknown = names.find((name) => !Object.hasOwn(PARTS, name))
if (unknown) throw new Error(`There is no part ${unknown}. The parts are ${Object.keys(PARTS).join(', ')}.`)
for (const name of names) await PARTS[name]()

import { once } from 'node:events'
import { Controller, Get, Version } from '@nestjs/common'
import express5 from 'express'
import express4 from 'express4'
import { Redis } from 'ioredis'
import { rateLimit } from 'millpond/express'
import { MillpondRoute } from 'millpond/nest'
import { expect, onTestFinished, test } from 'vitest'
import { decode } from '../../packages/cache-store/src/records/codec.ts'
import { platforms, startNest } from '../nest/support.ts'
import { startProxy } from '../proxy/front.ts'
import { Client } from '../support/client.ts'
import { until } from '../support/control.ts'
import { hosts } from '../support/hosts.ts'
import { onRedis, settingOf, useRedis } from '../support/site.ts'

// The names that the second release derives for counters and entries. A release that derived others would start
// every count from zero, and every page cold.

const redis = useRedis()
const limit = { limit: 9, window: '1h' } as const
const host = { host: 'shop.example' }

async function namesUnder(start: string) {
  const keys: string[] = await redis.call('KEYS', `${start}*`)
  return keys.map((key) => key.slice(start.length)).sort()
}

const countersOf = (prefix: string) => namesUnder(`${prefix}:limit:{127.0.0.1}:`)

/** The name of the one entry, and the route that alone may serve it. */
async function entryOf(prefix: string) {
  const start = `${prefix}:cache:entry:`
  const name = await until(async () => (await namesUnder(start))[0])
  const client = new Redis(redis.url)
  onTestFinished(() => client.disconnect())
  const { record } = decode((await client.hgetBuffer(start + name, '-')) as Buffer) as any
  return [name, record.route]
}

// Each version of Express spells a mount path in its own way.
test.each<[string, any, string]>([
  ['Express 4', express4, 'fw:#4qUT6Pq0A5dkz7DtnUHjRr-ESUI8diTH'],
  ['Express 5', express5, 'fw:#eXc0G-OjpAyWBRjVrfx7L1acZ4tLaHoI'],
])('separate limits on %s are counted by their place', async (_, express, mounted) => {
  const shared = onRedis(redis)
  const limited = () => {
    const middleware = rateLimit({ ...shared, ...limit })
    onTestFinished(() => middleware.close())
    return middleware
  }
  const hidden = limited()
  const server = express()
    .use('/api', limited())
    .use((req: any, res: any, next: any) => hidden(req, res, next))
    .get('/api/a', limited(), limited(), (_req: any, res: any) => res.send('in'))
    .listen(0, '127.0.0.1')
  await once(server, 'listening')
  const client = new Client(server.address().port)
  onTestFinished(() => {
    client.close()
    server.close()
  })
  await client.get('/api/a')
  const others = [
    'fw:#7BrZyAcrEgq_WTl5-ugXsnegR1K_OjXe',
    'fw:#BDBqpko0C0UxvP1QFccGfmUhvdySkTIG',
    'fw:#DbilNqQnyTj_pZhdRjJ0Eo4KVFdACq4-',
  ]
  expect(await countersOf(shared.prefix)).toEqual([mounted, ...others].sort())
})

test("a preflight has two counters beside its limit's", async () => {
  const shared = onRedis(redis)
  const site = await settingOf(hosts[3], () => shared).start({
    options: { rateLimit: { ...limit, name: 'api' } },
    routes: ({ route }) => route('OPTIONS', '/a', undefined, () => 'no CORS answer'),
  })
  const headers = { origin: 'http://app.example', 'access-control-request-method': 'PUT' }
  await site.ask('/a', { method: 'OPTIONS', headers })
  await expect
    .poll(() => countersOf(shared.prefix))
    .toEqual(['fw:api', 'fw:preflight-ceiling=fw:api', 'fw:preflight-deposit=fw:api'])
})

test("a proxy's route is known by its host and path", async () => {
  const shared = onRedis(redis)
  const routes = [{ ...host, path: '/blog/*', rateLimit: limit }]
  const { client } = await startProxy({ ...shared, routes })
  await client.get('/blog/1', host)
  expect(await countersOf(shared.prefix)).toEqual(['fw:#EjtjxFW50prt-MKt-c4sM_0FjbkfGW0a'])
  expect(await entryOf(shared.prefix)).toEqual([
    '78a0b1:t8GAX5lpDLoKv5gUtGbLSDCXVafQT-7i',
    'shop.example/blog/*',
  ])
})

test.each([
  [platforms[0], 'fw:#Kgcl-aBUYz-vVq0rRAIzvcKehSFbscVy'],
  [platforms[1], 'fw:#lyzFr1I-wRd4Mw9M9Zj-Y4xzOmdAfdqy'],
])('a Nest route on $0.name is known by its method, path and version', async (platform, counter) => {
  @Controller('items')
  class Items {
    @Get(':id')
    @Version('2')
    @MillpondRoute({ cache: { ttl: '1h' }, rateLimit: limit })
    one() {
      return 'item'
    }
  }
  const shared = onRedis(redis)
  const main = (app: any) => app.enableVersioning()
  const site = await startNest(platform, { options: shared, controllers: [Items], main })
  expect(await site.see('/v2/items/7', host)).toBe('MISS item')
  expect(await countersOf(shared.prefix)).toEqual([counter])
  expect(await entryOf(shared.prefix)).toEqual(['307de5:Cev83FNFFZIyDV6gMMm-EvAYBpBslbQP', '/v2/items/:id'])
})

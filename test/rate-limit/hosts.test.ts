import { once } from 'node:events'
import { connect } from 'node:net'
import theirRateLimit from '@fastify/rate-limit'
import Fastify from 'fastify'
import { rateLimit as forExpress } from 'millpond/express'
import millpond, { rateLimit } from 'millpond/fastify'
import { expect, onTestFinished, test } from 'vitest'
import { gate } from '../support/control.ts'
import { everyHost, hosts } from '../support/hosts.ts'
import { onRedis, startSite, useRedis } from '../support/site.ts'

const window = '1h'
const redis = useRedis()

test.each(everyHost.filter((host) => !host.isHttp2))(
  'on $name, pipelined requests give their slots back when the client leaves',
  async (host) => {
    const never = gate()
    const slots = { name: 'slots', algorithm: 'concurrency', limit: 5 }
    const site = await startSite(host, {
      routes: ({ route }) => route('GET', '/a', { rateLimit: slots }, never.pass),
    })
    const socket = connect(site.port, '127.0.0.1')
    await once(socket, 'connect')
    socket.write('GET /a HTTP/1.1\r\nHost: a\r\n\r\n'.repeat(5))
    await never.reached(5)
    socket.destroy()
    await expect.poll(async () => (await site.pond.limiter(slots).peek('::ffff:127.0.0.1')).remaining).toBe(5)
  },
)

test('on Express, two separate limits with the same numbers both apply, and onLimit may send a file', async () => {
  const shared = { ...onRedis(redis), limit: 1, window }
  const onLimit = (_: any, res: any) => res.sendFile(import.meta.filename, { dotfiles: 'allow' })
  const limits = [
    forExpress({ ...shared, key: (req) => req.query.n as string }),
    forExpress({ ...shared, onLimit }),
  ]
  onTestFinished(() => Promise.all(limits.map((limit) => limit.close())).then(() => {}))
  const site = await startSite(hosts[3], {
    routes: ({ app }) => app.get('/a', limits, (_: any, res: any) => res.send('in')),
  })
  await site.get('/a?n=1')
  expect(await site.get('/a?n=2')).toMatchObject({
    status: 429,
    text: expect.stringContaining('node:events'),
  })
})

test("on Fastify, a child's registration adds to its parent's limits, and siblings count apart", async () => {
  const app = Fastify()
  const store = onRedis(redis)
  onTestFinished(() => app.close())
  await app.register(rateLimit, { ...store, limit: 3, window })
  for (const path of ['/a', '/b']) {
    await app.register(async (child) => {
      await child.register(millpond, { ...store, rateLimit: { limit: 2, window } })
      child.get(path, () => 'in')
    })
  }
  const seen = []
  for (const path of ['/a', '/a', '/a', '/b', '/b']) seen.push((await app.inject(path)).statusCode)
  expect(seen).toEqual([200, 200, 429, 200, 429])
})

test("on Fastify, rateLimit: false leaves a route's option to @fastify/rate-limit", async () => {
  const app = Fastify()
  onTestFinished(() => app.close())
  await app.register(millpond, { rateLimit: false })
  await app.register(theirRateLimit)
  const config = { cache: { ttl: window }, rateLimit: { max: 2, timeWindow: window } }
  app.get('/a', { config }, () => 'in')
  await app.register(async (child) => {
    await child.register(millpond, { rateLimit: false })
    child.get('/b', { config }, () => 'in')
  })
  const see = () =>
    app.inject('/a').then(({ statusCode, headers }) => headers['x-cache-status'] ?? statusCode)
  expect([await see(), await see(), await see()]).toEqual(['MISS', 'HIT', 429])
})

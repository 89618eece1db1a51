// Writes what this version stores to a new fixture. Usage: node --import tsx test/formats/record.ts <name>
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as pause } from 'node:timers/promises'
import { Redis } from 'ioredis'
import { diskStore } from 'millpond/disk'
import { Client } from '../support/client.ts'
import { RedisServer } from '../support/redis-server.ts'
import { ALGORITHMS, asAnn, host, openApp, rich } from './app.ts'

const server = await new RedisServer().start()
const redis = new Redis(server.url)
const folder = mkdtempSync(join(tmpdir(), 'millpond-'))
let cookie = ''

for (const where of [{ store: diskStore({ path: folder }) }, { redis: server.url }]) {
  const { pond, limiter, banning, port, close, FOR_EVER } = await openApp(where as any)
  const client = new Client(port)
  for (const id of ['kept', 'purged', 'kept', 'purged']) await client.get(`/pages/${id}`, host)
  await pond.cache.purge({ tags: ['purged'] })
  await pond.values.set('rich', rich(), { ttl: FOR_EVER })
  if ('redis' in where) {
    cookie = (await client.get('/login')).headers['set-cookie'][0].split(';')[0]
    for (const algorithm of ALGORITHMS) await limiter(algorithm).consume('ann', 3)
    await client.get('/mine?page=1&utm=a', asAnn)
    while ((await banning.consume('ann')).allowed);
    const fail = () => Promise.reject(new Error('refused'))
    const dead = pond.values.writeBehind('dead', fail, { attempts: 1 })
    await dead.set('k', rich())
    while ((await dead.deadLetters()).length === 0) await pause(10)
    await pond.values.writeBehind('waiting', fail, { backoff: '1h' }).set('k', rich())
  }
  client.close()
  await close()
}

// Which server wrote the ledger is no part of the format, and another's would be dropped.
await redis.hset('millpond:cache:{purges}:state', 'server', '')
const keys: Record<string, string> = {}
for (const key of (await redis.keys('*')).sort())
  keys[key] = ((await redis.dumpBuffer(key)) as Buffer).toString('base64')
const files = readdirSync(folder, { recursive: true })
  .map(String)
  .filter((name) => name.includes('/'))
  .map((name) => [name, readFileSync(join(folder, name), 'base64')])
const fixture = JSON.stringify({ cookie, keys, files: Object.fromEntries(files) }, null, 2)
writeFileSync(join(import.meta.dirname, `${process.argv[2]}.json`), `${fixture}\n`, { flag: 'wx' })
redis.disconnect()
await server.stop()
rmSync(folder, { recursive: true })

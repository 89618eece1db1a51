import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import memjs from 'memjs'
import { diskStore } from 'millpond/disk'
import { memcachedStore } from 'millpond/memcached'
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { Client } from '../support/client.ts'
import { useRedis } from '../support/site.ts'
import { useFolders, useMemcached } from '../support/stores.ts'
import { ALGORITHMS, asAnn, host, openApp, rich } from './app.ts'

const newFolder = useFolders()
const fixtures = readdirSync(import.meta.dirname).filter((name) => name.endsWith('.json'))

async function open(where: any) {
  const app = await openApp(where)
  const client = new Client(app.port)
  onTestFinished(() => {
    client.close()
    return app.close()
  })
  return { ...app, client }
}

/** Memcached holds the same bytes as the disk: behind a 1, or in parts whose names follow a 2. */
async function fillMemcached(address: string, files: Record<string, string>) {
  const client = memjs.Client.create(address)
  for (const [path, text] of Object.entries(files)) {
    const [key, bytes] = [basename(path), Buffer.from(text, 'base64')]
    const items =
      bytes.length < 100
        ? { [key]: Buffer.concat([Buffer.of(1), bytes]) }
        : {
            [key]: Buffer.from(`\x02${key}.0 ${key}.1`),
            [`${key}.0`]: bytes.subarray(0, 50),
            [`${key}.1`]: bytes.subarray(50),
          }
    for (const [name, item] of Object.entries(items)) await client.set(name, item, {})
  }
  client.close()
}

describe.each(fixtures)('what is stored in %s', (name) => {
  const { cookie, keys, files } = JSON.parse(readFileSync(join(import.meta.dirname, name), 'utf8'))
  const redis = useRedis()
  const memcached = useMemcached()
  const folder = newFolder()
  beforeAll(async () => {
    for (const [key, dump] of Object.entries<string>(keys))
      await redis.call('RESTORE', key, 3_600_000, Buffer.from(dump, 'base64'))
    for (const [path, bytes] of Object.entries<string>(files)) {
      mkdirSync(dirname(join(folder, path)), { recursive: true })
      writeFileSync(join(folder, path), bytes, 'base64')
    }
    await fillMemcached(memcached.address, files)
  })

  test.each([
    ['Redis', () => ({ redis: redis.url })],
    ['disk', () => ({ store: diskStore({ path: folder }) })],
    ['memcached', () => ({ store: memcachedStore({ servers: memcached.address }) })],
  ])('entries, values and purges on %s still hold', async (_, where) => {
    const { client, pond } = await open(where())
    expect(await client.see('/pages/kept', host)).toBe('HIT page part')
    expect(await client.see('/pages/purged', host)).toBe('MISS page part')
    expect(await pond.values.get('rich')).toStrictEqual(rich())
  })

  test('the session opens, and is listed for its user', async () => {
    const { client, pond } = await open({ redis: redis.url })
    expect(JSON.parse((await client.get('/session', { cookie })).text)).toEqual({ user: 'ann', cart: [1] })
    expect(await pond.sessions.list('ann')).toHaveLength(1)
  })

  test.each(ALGORITHMS)('the %s counter keeps its count', async (algorithm) => {
    const { limiter } = await open({ redis: redis.url })
    const left = async (key: string) => (await limiter(algorithm).peek(key)).remaining
    expect(await left('ann')).toBe((await left('bob')) - 3)
  })

  test('a scoped, compressed entry is found by its key, and limits without a name by their place', async () => {
    const { client } = await open({ redis: redis.url })
    expect(await client.get('/mine?page=1&utm=b', asAnn)).toMatchObject({
      outcome: 'HIT',
      text: 'mine '.repeat(60),
      headers: { 'content-encoding': 'br', 'x-ratelimit-remaining': '8' },
    })
    expect((await client.get('/part', asAnn)).headers['x-ratelimit-remaining']).toBe('997')
  })

  test('a ban lasts', async () => {
    const { banning } = await open({ redis: redis.url })
    expect((await banning.peek('ann')).retryAfterMs).toBeGreaterThan(86_400_000)
  })

  test('queued writes are persisted, and dead letters read', async () => {
    const { values } = (await open({ redis: redis.url })).pond
    const saved: unknown[] = []
    values.writeBehind('waiting', (...write: unknown[]) => saved.push(write))
    await expect.poll(() => saved).toEqual([['k', rich()]])
    expect(await values.writeBehind('dead', () => {}).deadLetters()).toEqual([
      { key: 'k', value: rich(), error: 'refused' },
    ])
  })
})

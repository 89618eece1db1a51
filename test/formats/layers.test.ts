import memjs from 'memjs'
import { memcachedStore } from 'millpond/memcached'
import { expect, onTestFinished, test } from 'vitest'
import { decode, encode } from '../../packages/cache-store/src/records/codec.ts'
import { edgeTag, LONGEST_CDN_TAG } from '../../packages/cdn/src/tags.ts'
import { orderedServers } from '../../packages/memcached/src/servers.ts'
import { until } from '../support/control.ts'
import { hosts } from '../support/hosts.ts'
import { settingOf } from '../support/site.ts'
import { useMemcached } from '../support/stores.ts'

// A CDN holds tags as one release wrote them and is purged by another, and all releases must look for a key on the
// same memcached. So these are stored formats too.

const servers = [useMemcached(), useMemcached(), useMemcached()]

test.each([
  ['as the first release wrote it', 'A b,é:1', 'A%20b%2C%C3%A9:1'],
  ['whole at 1,024 bytes', `${'漢'.repeat(113)}1234567`, `${'%E6%BC%A2'.repeat(113)}1234567`],
  [
    'as a hash beyond that',
    '漢'.repeat(120),
    'sha256:b83f52464b1cbbaf925b5279130cc3865a6c90ea85382865f34cfa976e66924a',
  ],
])('a tag goes to a CDN %s', (_, tag, sent) => {
  expect(edgeTag(tag, LONGEST_CDN_TAG)).toBe(sent)
})

test.each([
  [
    ['b', 'A:11211', 'a', 'b.:011211'],
    ['a:11211', 'b.:11211'],
  ],
  [
    ['10.0.0.10', '10.0.0.9:11212', '10.0.0.9:9000'],
    ['10.0.0.9:9000', '10.0.0.9:11212', '10.0.0.10:11211'],
  ],
  [
    ['mc-2', 'mc10', 'mc2', 'mc02', 'mc'],
    ['mc:11211', 'mc-2:11211', 'mc02:11211', 'mc2:11211', 'mc10:11211'],
  ],
])('the memcached servers %j are used as %j', (listed, used) => {
  expect(orderedServers(listed)).toEqual(used)
})

test('keys lie where the first release, which gave memjs the list as it was, put them for a sorted list', async () => {
  const sorted = servers.toSorted((a, b) => a.port - b.port).map(({ address }) => address)
  const old = memjs.Client.create(sorted.join())
  const store = memcachedStore({ servers: sorted.toReversed() })
  onTestFinished(async () => {
    old.close()
    await store.close?.()
  })
  const keys = Array.from('0123456789', (digit) => digit.padStart(64, 'a'))
  for (const key of keys) await old.set(key, `\x01${key}`, {})
  expect(await Promise.all(keys.map(async (key) => String(await store.get(key))))).toEqual(keys)
})

test("each memcached server holds its position in an instance's list", async () => {
  const sorted = servers.toSorted((a, b) => a.port - b.port).map(({ address }) => address)
  const store = memcachedStore({ servers: sorted })
  const second = memjs.Client.create(sorted[1])
  await store.get('a'.repeat(64))
  await store.close?.()
  const { value } = await second.get('millpond:position')
  second.close()
  expect(String(value)).toBe('2 of 3')
})

function mapStore() {
  const items = new Map<string, Buffer>()
  const store = {
    get: async (key: string) => items.get(key),
    set: async (key: string, bytes: Buffer) => items.set(key, bytes),
    add: async (key: string, bytes: Buffer) => !items.has(key) && !!items.set(key, bytes),
    delete: async (key: string) => items.delete(key),
  }
  return { items, store }
}

test("an entry notes a web Response's form in a header, and the hooks of a hit get one again", async () => {
  const { items, store } = mapStore()
  const seen: unknown[] = []
  const site = await settingOf(hosts[0], () => ({ cache: { store } })).cached(
    { ttl: '1h' },
    () => new Response('page', { headers: { 'x-own': '1' } }),
    {
      routes: ({ app }) =>
        app.addHook('onSend', async (_request: any, _reply: any, payload: any) => {
          seen.push(payload instanceof Response && [...payload.headers.keys()])
        }),
    },
  )
  await site.get('/a')
  const { record } = (await until(() => [...items.values()].map(decode).find(Boolean))) as any
  expect(record.headers).toContainEqual(['millpond-web-response', '200 content-type x-own'])
  expect(await site.see('/a')).toBe('HIT page')
  expect(seen[1]).toEqual(['content-type', 'x-own'])
})

test('an ESI template that the first release stored with its references is decoded', async () => {
  const { items, store } = mapStore()
  const src = '/f?id&#x3D;7'
  const site = await settingOf(hosts[0], () => ({ cache: { store } })).cached(
    { ttl: '1h', esi: true },
    (c) => c.set('content-type', 'text/html') && `<esi:include src="${src}"/>`,
    { routes: ({ route }) => route('GET', '/f', undefined, (c) => `id ${c.request.query.id}`) },
  )
  await site.get('/a')
  const [key, bytes] = await until(() => [...items].find(([, bytes]) => decode(bytes)))
  const { record, stamp } = decode(bytes) as any
  items.set(key, encode({ ...record, template: [{ src, isOptional: false }] }, stamp))
  expect(await site.see('/a')).toBe('HIT id 7')
})

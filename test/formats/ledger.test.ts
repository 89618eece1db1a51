import { createMillpond } from 'millpond'
import { expect, onTestFinished, test } from 'vitest'
import { recordingLogger, times } from '../support/control.ts'
import { onRedis, useRedis } from '../support/site.ts'

// What the second release added to format 1 of the ledger in Redis. Positions and times are in microseconds.

const redis = useRedis()

function open(options: object) {
  const pond = createMillpond({ logger: recordingLogger(), cache: { memoryTier: false }, ...options })
  onTestFinished(() => pond.close())
  return pond
}

test('the state says where the latest wildcard is, how long it is kept, and which patterns go next', async () => {
  const shared = onRedis(redis)
  const { cache } = open(shared)
  const state = `${shared.prefix}:cache:{purges}:state`
  await cache.purge({ pattern: '/first/*' })
  await cache.purge({ pattern: '/second/*' })
  const second = await redis.call('HGET', state, 'h pattern /second/*')
  await times(999, (index) => cache.purge({ pattern: `/${index}/*` }))
  const wildcardAt = await redis.call('HGET', state, 'head')
  await cache.purge({ tags: ['later'] })

  const names = ['v', 'head', 'wildcardAsOf', 'wildcardAt', 'oldestPatterns', 'keptUntil']
  const [format, head, ...added] = await redis.call('HMGET', state, ...names)
  expect([format, ...added]).toEqual([
    '1',
    head,
    wildcardAt,
    expect.stringMatching(new RegExp(`^${second} (\\d{16} )*$`)),
    expect.stringMatching(/^\d{16}$/),
  ])
})

test('where INFO is denied, a witness that is text keeps the ledger, and one that is a number ends it', async () => {
  await redis.call('ACL', 'SETUSER', 'app', 'on', '>secret', '~*', '&*', '+@all', '-info')
  const shared = { ...onRedis(redis), redis: redis.url.replace('//', '//app:secret@') }
  const [state, witness] = ['state', 'witness'].map((name) => `${shared.prefix}:cache:{purges}:${name}`)
  const first = open(shared)
  await first.values.set('k', 1, { ttl: '1h' })
  await first.close()
  expect([await redis.call('GET', witness), await redis.call('OBJECT', 'ENCODING', witness)]).toEqual([
    '11',
    'raw',
  ])
  expect(await redis.call('HGET', state, 'witnessUntil')).toMatch(/^\d{16}$/)

  const second = open(shared)
  expect(await second.values.get('k')).toBe(1)
  await second.close()
  await redis.call('SET', witness, '11', 'KEEPTTL')
  expect(await open(shared).values.get('k')).toBeUndefined()
})

import { createMillpond, MillpondError } from 'millpond'
import { describe, expect, test, vi } from 'vitest'
import { freezeClock, recordingLogger, thrownBy } from '../support/control.ts'
import { onEveryHost, onRedis, useRedis } from '../support/site.ts'

const refusalOf = (options: any) => thrownBy(() => createMillpond(options))

describe('options', () => {
  test('an unknown one is refused with its path, its value and the nearest name', () => {
    const error = refusalOf({ cache: { staleIfErorr: '1m' } })
    expect(error).toBeInstanceOf(MillpondError)
    expect(error).toMatchObject({
      code: 'MILLPOND_UNKNOWN_OPTION',
      path: 'cache.staleIfErorr',
      value: '"1m"',
      suggestion: 'staleIfError',
    })
  })

  test.each([
    [
      { cache: { ttl: 60 } },
      "cache.ttl is 60; expected a unit: '60s' for seconds or '60ms' for milliseconds.",
    ],
    [{ cache: { ttl: '6M' } }, "'m' for minutes"],
    [{ cache: { ttl: { 304: '1m' } } }, 'a key of cache.ttl is "304"'],
    [{ cache: { maxSize: 1000 } }, 'a size with a unit'],
    [{ cache: { cookies: 'ignor' } }, 'Did you mean "ignore"?'],
    [{ cache: { key: { query: { ignore: [1] } } } }, 'cache.key.query.ignore[0] is 1'],
    [{ cache: { lock: '2d' } }, 'from 1ms to 1 day'],
    [{ cache: null }, 'cache is null'],
    [{ prefix: '{shop}' }, 'prefix is "{shop}"'],
    [{ logger: {} }, 'info, warn and error'],
    ['redis://localhost', 'The options argument is'],
  ])('%j is refused', (options, message) => {
    expect(refusalOf(options)).toMatchObject({
      code: 'MILLPOND_INVALID_OPTION',
      message: expect.stringContaining(message),
    })
  })

  test.each([
    { reddis: 'redis://:hunter2@cache' },
    { reddis: { password: 'hunter2' } },
    { secret: 'hunter2' },
    { cache: 'redis://:hunter2@cache' },
  ])('%j does not show its secret', (options) => {
    const error = refusalOf(options)
    expect(JSON.stringify([error.stack, { ...error }])).not.toContain('hunter2')
  })
})

describe('the environment', () => {
  test.each([
    ['MILLPOND_CACHE_TTL', '60', 'MILLPOND_CACHE_TTL is "60"; expected a unit: \'60s\''],
    ['MILLPOND_CACHE_TTL', '1', 'MILLPOND_CACHE_TTL is "1"; expected a unit'],
    ['MILLPOND_CACHE_TTL', '6M', "'m' for minutes"],
    ['MILLPOND_CACHE_LOCK', '30', "expected a unit: '30s'"],
    ['MILLPOND_CACHE', 'of', 'MILLPOND_CACHE is "of"; expected on or off'],
    ['MILLPOND_CACHE_COOKIES', 'ignor', 'Did you mean "ignore"?'],
    ['MILLPOND_REDIS_URL', 'localhost', 'MILLPOND_REDIS_URL is (hidden); expected a URL such as'],
  ])('%s=%s stops start-up', (name, value, message) => {
    vi.stubEnv(name, value)
    expect(refusalOf({}).message).toContain(message)
  })

  test('an unknown name gets a warning with the nearest', () => {
    const logger = recordingLogger()
    vi.stubEnv('MILLPOND_CACHE_TLL', 'hunter2')
    createMillpond({ logger })
    expect(logger.lines).toEqual([
      'warn: MILLPOND_CACHE_TLL is not a Millpond variable and is ignored. Did you mean MILLPOND_CACHE_TTL?',
    ])
  })
})

const redis = useRedis()

onEveryHost(({ start, cached }) => {
  test("a route's wrong option stops start-up, even with the plugin off", async () => {
    vi.stubEnv('MILLPOND_CACHE', 'off')
    await expect(cached({ tll: '1m' })).rejects.toMatchObject({
      code: 'MILLPOND_UNKNOWN_OPTION',
      suggestion: 'ttl',
    })
  })

  test('early and scope are refused together', async () => {
    await expect(cached({ early: true, scope: () => 'a' })).rejects.toMatchObject({
      code: 'MILLPOND_CONFLICTING_OPTIONS',
    })
  })

  test('frozen options are accepted, as they are never changed', async () => {
    const site = await cached(Object.freeze({ tags: Object.freeze(['a']) }), undefined, {
      options: { cache: Object.freeze({ ttl: '1m' }) },
    })
    expect([await site.see('/a'), await site.see('/a')]).toEqual(['MISS v1', 'HIT v1'])
  })

  test('the environment overrides the suite, and a route overrides both', async () => {
    const clock = freezeClock()
    vi.stubEnv('MILLPOND_CACHE_TTL', ' "10 minutes"\r')
    const site = await start({
      options: { cache: { ttl: '1m' } },
      routes({ route }) {
        route('GET', '/inherits', { cache: true }, () => 'page')
        route('GET', '/own', { cache: { ttl: '2m' } }, () => 'page')
      },
    })
    await Promise.all([site.get('/inherits'), site.get('/own')])
    clock.advance('5m')
    expect([await site.see('/inherits'), await site.see('/own')]).toEqual(['HIT page', 'EXPIRED page'])
  })

  test('tags can come from the environment', async () => {
    vi.stubEnv('MILLPOND_CACHE_TAGS', 'a, b')
    const site = await cached({ ttl: '1m' })
    await site.get('/a')
    expect((await site.cache.inspect('/a'))[0].tags).toEqual(['a', 'b'])
  })

  test.each(['off', 'OFF\r', "'false'", '0', ' No '])(
    'MILLPOND_CACHE=%j overrides everything, and app code keeps running',
    async (value) => {
      vi.stubEnv('MILLPOND_CACHE', value)
      const site = await cached({ ttl: '1m' })
      expect([await site.see('/a'), await site.see('/a')]).toEqual(['undefined v1', 'undefined v2'])
      await site.cache.purge({ all: true })
      expect([await site.cache.inspect('/a'), site.cache.stats().entries]).toEqual([[], 0])
    },
  )

  test.each([
    ['', 'undefined v2'],
    ['Yes', 'HIT v1'],
  ])('with cache: false, MILLPOND_CACHE=%j gives %s', async (value, expected) => {
    vi.stubEnv('MILLPOND_CACHE', value)
    const site = await cached({ ttl: '1m' }, undefined, { options: { cache: false } })
    await site.get('/a')
    expect(await site.see('/a')).toBe(expected)
  })

  test('instances with one Redis, prefix and version share entries', async () => {
    const { redis: url, ...shared } = onRedis(redis)
    const instance = (version: string) =>
      cached({ ttl: '1m' }, () => version, { options: { ...shared, cache: { redis: url, version } } })
    const [first, second, next] = [await instance('1'), await instance('1'), await instance('2')]
    const headers = { host: 'shop.example' }
    expect([await first.see('/a', headers), await first.see('/a', headers)]).toEqual(['MISS 1', 'HIT 1'])
    expect([await second.see('/a', headers), await next.see('/a', headers)]).toEqual(['HIT 1', 'MISS 2'])
  })
})

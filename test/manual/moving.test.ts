import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { secret } from '../session/visitor.ts'
import { root } from '../support/checkout.ts'
import type { Answer } from '../support/client.ts'
import { freezeClock } from '../support/control.ts'
import { readPage } from '../support/manual.ts'
import { useRedis } from '../support/site.ts'
import { LONG_REDIS_TIMEOUT } from '../support/waiting.ts'
import { examplesUnder, importCode, serve, serveCode } from './apps.ts'

const PAGE = 'docs/moving.md'
const redis = useRedis()

type Site = Awaited<ReturnType<typeof serve>>

/** Serves a section's two apps. The function that it gives does the same to each, and gives both results. */
async function startBoth(name: string) {
  const [oldCode, newCode] = examplesUnder(PAGE, `From ${name}`)
  const { app, client } = await importCode(oldCode)
  onTestFinished(() => client?.destroy())
  const before = await serve(app)
  const after = await serveCode(newCode)
  const compare = async <T>(visit: (site: Site) => Promise<T>) => ({
    before: await visit(before),
    after: await visit(after),
  })
  return { before, after, compare }
}

const same = <T>(result: T) => ({ before: result, after: result })

async function statusesOf(count: number, ask: () => Promise<Answer>) {
  const statuses = []
  while (statuses.length < count) statuses.push((await ask()).status)
  return statuses
}

test('apicache: both cache and purge, and they differ over credentials and browsers', async () => {
  const { before, after, compare } = await startBoth('apicache')
  const price = async (site: Site) => JSON.parse((await site.get('/products/1')).text).price
  expect(await compare(price)).toEqual(same(3))
  await compare((site) => site.post('/raise'))
  expect(await compare(price)).toEqual(same(4))

  const [oldHit, newHit] = [await before.get('/products/1'), await after.get('/products/1')]
  expect(oldHit.headers['apicache-store']).toBe('memory')
  expect(oldHit.headers['cache-control']).toMatch(/^max-age=\d+$/)
  expect(newHit.outcome).toBe('HIT')
  expect(newHit.headers['cache-control']).toBeUndefined()

  for (const headers of [{ cookie: 'sid=ann' }, { authorization: 'Bearer ann' }]) {
    expect((await before.get('/products/1', headers)).headers['apicache-store']).toBe('memory')
    expect((await after.get('/products/1', headers)).outcome).toBe('BYPASS')
  }
  await before.post('/raise') // stops apicache's timers
})

describe.each([
  ['express-session', 'a short secret', 7],
  ['@fastify/session', 'an old secret of more than 32 characters', 30],
])('%s', (name, oldSecret, days) => {
  function start() {
    vi.stubEnv('REDIS_URL', redis.url)
    vi.stubEnv('OLD_SECRET', oldSecret)
    vi.stubEnv('SESSION_SECRET', secret)
    vi.stubEnv('MILLPOND_REDIS_TIMEOUT', LONG_REDIS_TIMEOUT)
    return startBoth(name)
  }
  const cookiesOf = ({ headers }: Answer) => ({
    cookie: headers['set-cookie'].map((line: string) => line.split(';')[0]).join('; '),
  })

  test('both log a visitor in', async () => {
    const { after, compare } = await start()
    const names = await compare(async (site) => {
      const cookies = cookiesOf(await site.post('/login'))
      return [(await site.get('/me', cookies)).text, (await site.get('/me')).text]
    })
    expect(names).toEqual(same(['ann', 'guest']))

    const [cookie] = (await after.post('/login')).headers['set-cookie']
    expect(Number(/Max-Age=(\d+)/.exec(cookie)?.[1]) / 86_400).toBeCloseTo(days, 1)
    expect(cookie).toContain('SameSite=Lax')
  })

  test('a login outlasts the move, and the old app then no longer knows it', async () => {
    const { before, after } = await start()
    const oldCookies = cookiesOf(await before.post('/login'))
    const first = await after.get('/me', oldCookies)
    expect(first.text).toBe('ann')
    expect((await after.get('/me', cookiesOf(first))).text).toBe('ann')
    expect((await before.get('/me', oldCookies)).text).toBe('guest')
  })
})

test('express-rate-limit: both refuse a fourth wrong password, and only the old one counts the refusal', async () => {
  const { compare } = await startBoth('express-rate-limit')
  const logIn = (site: Site, password: string) => site.post('/login', { 'x-password': password })
  expect(await compare((site) => statusesOf(4, () => logIn(site, 'rye')))).toEqual(same([204, 204, 204, 204]))
  expect(await compare((site) => statusesOf(3, () => logIn(site, 'oat')))).toEqual(same([401, 401, 401]))
  expect(await compare((site) => logIn(site, 'oat'))).toMatchObject(
    same({ status: 429, text: 'Try again later' }),
  )

  const left = await compare(async (site) => (await site.get('/')).headers['x-ratelimit-remaining'])
  expect(left).toEqual({ before: '91', after: '92' })
})

describe('@fastify/rate-limit', () => {
  test.each([
    ['/', [200, 200, 200, 429, 429, 429]],
    ['/search', [200, 200, 200, 200, 200, 429]],
    ['/health', [200, 200, 200, 200, 200, 200]],
  ])('both limit %s alike', async (path, statuses) => {
    freezeClock()
    const { compare } = await startBoth('@fastify/rate-limit')
    expect(await compare((site) => statusesOf(6, () => site.get(path)))).toEqual(same(statuses))
  })

  test("they differ over the reset header, a route's count and 404s", async () => {
    freezeClock('2030-01-01T00:00:00Z')
    const { compare } = await startBoth('@fastify/rate-limit')
    const header = (path: string, name: string) =>
      compare(async (site) => (await site.get(path)).headers[name])
    expect(await header('/', 'x-ratelimit-reset')).toEqual({
      before: '60',
      after: `${Date.now() / 1000 + 60}`,
    })
    expect(await header('/search', 'x-ratelimit-remaining')).toEqual({ before: '4', after: '3' })
    expect(await compare((site) => statusesOf(2, () => site.get('/nowhere')))).toEqual({
      before: [404, 404],
      after: [404, 429],
    })
  })
})

test.each([
  ['apicache', 'src/apicache.js', /var globalOptions = .*?\n {2}}/s, /^ {4}(\w+):/gm],
  ['express-session', 'index.js', /.*/s, /\bopts\.(\w+)/g],
  ['@fastify/session', 'index.js', /.*/s, /\bopts\.(?!signer)(\w+) = /g],
  ['express-rate-limit', 'dist/index.d.ts', /type Options = .*?\n}/s, /^\t(\w+)\??:/gm],
  ['@fastify/rate-limit', 'index.js', /.*/s, /\bsettings\.(\w+)/g],
])('each option of %s has a row in a table', (name, file, part, option) => {
  const source = readFileSync(join(root, 'test/node_modules', name, file), 'utf8')
  const options = Array.from(String(part.exec(source)).matchAll(option), ([, found]) => found)
  expect(options.length).toBeGreaterThan(5)
  const table = readPage(PAGE)
    .match(/^(?:\|.*\n)+/gm)
    ?.find((rows) => rows.split('\n')[0].includes(`| ${name} |`))
  expect(options.filter((found) => !new RegExp(`\`${found}\\b`).test(String(table)))).toEqual([])
})

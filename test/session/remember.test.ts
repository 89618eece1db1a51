import type { Session } from 'millpond'
import { expect, test } from 'vitest'
import { hosts } from '../support/hosts.ts'
import { onRedis, settingOf, useRedis } from '../support/site.ts'
import { withClocks } from './clock.ts'
import { playground } from './playground.ts'
import { cookiesOf, secret } from './visitor.ts'

const DAY = 86_400_000
const login = (cookie: object) => async (request: any) => {
  await request.session.regenerate()
  request.session.user = 'alice'
  Object.assign(request.session.cookie, cookie)
}
const set = (cookie: object) => (request: any) => void Object.assign(request.session.cookie, cookie)
const read = async (visitor: any) =>
  JSON.parse((await visitor.run(({ session }: any) => ({ ...session.cookie }))).text)

withClocks((open) => {
  test('a long lifetime outlasts both timeouts, stays listed, and is not extended', async () => {
    const { visitor, site, pass } = await open()
    const [alice, later] = [visitor(), visitor()]
    expect(cookiesOf(await alice.run(login({ maxAge: 90 * DAY })))).toEqual([
      'millpond.sid=ID; Max-Age=7776000; Path=/',
    ])
    await later.put({ user: 'alice' })
    expect(cookiesOf(await later.run(set({ expires: new Date(Date.now() + 50 * DAY) })))).toEqual([
      'millpond.sid=ID; Max-Age=4320000; Path=/',
    ])
    await pass('45d')
    expect(await site.pond.sessions.list('alice')).toHaveLength(2)
    expect(await read(alice)).toMatchObject({ maxAge: 45 * DAY, originalMaxAge: 90 * DAY })
    expect(cookiesOf(await alice.run(({ session }: any) => session.touch()))).toEqual([])
    await pass('44d')
    expect(await site.pond.sessions.list('alice')).toHaveLength(1)
    expect([await alice.data(), await later.data()]).toEqual([{ user: 'alice' }, {}])
    await pass('25h')
    expect(await alice.data()).toEqual({})
  })

  test('a short lifetime ends on the server, and a browser cookie has the usual timeouts', async () => {
    const { visitor, pass } = await open()
    const [brief, browser, none] = [visitor(), visitor(), visitor()]
    for (const each of [brief, browser, none]) await each.run(login({ maxAge: 90 * DAY }))
    await brief.run(set({ maxAge: 3_600_000 }))
    expect(cookiesOf(await browser.run(set({ expires: false })))).toEqual(['millpond.sid=ID; Path=/'])
    const thief = none.copy()
    expect(cookiesOf(await none.run(set({ maxAge: 0 })))).toEqual(['millpond.sid=; Max-Age=0; Path=/'])
    expect(await thief.data()).toEqual({})
    await pass('59m')
    expect(await brief.data()).toEqual({ user: 'alice' })
    await pass('2m')
    expect([await brief.data(), await browser.data()]).toEqual([{}, { user: 'alice' }])
    await pass('25h')
    expect(await browser.data()).toEqual({})
  })

  test('a change of domain expires the former cookie, and so do regenerate and logout', async () => {
    const { visitor } = await open()
    const alice = visitor()
    const run = async (job: unknown) => cookiesOf(await alice.run(job))
    const [own, expired] = [
      'millpond.sid=ID; Max-Age=2592000; Domain=a.test; Path=/',
      'millpond.sid=; Max-Age=0; Domain=a.test; Path=/',
    ]
    await alice.put({ user: 'alice' })
    expect(await run(set({ domain: 'a.test' }))).toEqual(['millpond.sid=; Max-Age=0; Path=/', own])
    expect(await run(set({ domain: 'a.test' }))).toEqual([])
    expect(await run(({ session }: any) => session.regenerate(['user', 'cookie']))).toEqual([own])
    expect(await run(login({}))).toEqual([expired, 'millpond.sid=ID; Max-Age=2592000; Path=/'])
    await run(set({ domain: 'a.test' }))
    expect(await run(({ session }: any) => session.destroy())).toEqual([expired])
  })

  test('a session that is only polled ends at its idle deadline', async () => {
    const routes = ({ route }: any) =>
      route('GET', '/poll', { session: { touch: false } }, ({ request: { session } }: any) => {
        session.polled = Date.now()
        return session.user ?? 'guest'
      })
    const { visitor, pass } = await open({ idleTimeout: '1h' }, { routes })
    const [polling, active] = [visitor(), visitor()]
    await Promise.all([polling.put({ user: 'alice' }), active.put({ user: 'bob' })])
    const seen = []
    for (const _round of [1, 2, 3]) {
      await pass('25m')
      await active.get('/untouched')
      seen.push((await polling.get('/poll')).text, (await active.get('/poll')).text)
    }
    expect(seen).toEqual(['alice', 'bob', 'alice', 'bob', 'guest', 'bob'])
  })
})

const redis = useRedis()
const setting = settingOf(hosts[0], () => ({}))

test('the cookie can be read, and setting it alone starts no session', async () => {
  const guest = (await playground(setting, { cookie: { maxAge: false } })).visitor()
  expect(JSON.parse((await guest.run(({ session }: any) => JSON.stringify(session.cookie))).text)).toEqual({
    originalMaxAge: null,
    expires: null,
    path: '/',
    secure: false,
    httpOnly: true,
    sameSite: 'lax',
    partitioned: false,
  })
  expect(cookiesOf(await guest.run(set({ maxAge: DAY, httpOnly: true })))).toEqual([])
})

test.each<[object, string]>([
  [{ maxAge: '30d' }, 'expected a number of milliseconds'],
  [{ maxAge: Number.NaN }, 'expected a number of milliseconds'],
  [{ maxAge: Number.POSITIVE_INFINITY }, 'up to 100 years'],
  [{ expires: new Date('never') }, 'expected a valid Date'],
  [{ expires: 5 }, 'expected a valid Date'],
  [{ domain: 'a.test; Secure' }, 'expected a domain name'],
  [{ path: '/a' }, 'session.cookie.path cannot be set'],
  [{ maxage: 5 }, 'Only maxAge, expires, domain can'],
])('setting %o is an error', async (cookie, message) => {
  const { status, text } = await (await playground(setting)).visitor().run(set(cookie))
  expect([status, text]).toEqual([500, expect.stringContaining(message)])
})

test('a field named cookie is data', async () => {
  const { visitor } = await playground(setting)
  const [plain, nested] = [visitor(), visitor()]
  await plain.run(({ session }: { session: Session }) => {
    session.cookie = 'oat'
  })
  await plain.run(({ session }: any) => session.regenerate(['cookie']))
  expect((await plain.run(({ session }: { session: Session }) => session.cookie as string)).text).toBe('oat')
  for (const [name, value] of [
    ['flavour', 'oat'],
    ['maxAge', 'a week'],
  ])
    await nested.run(({ session }: any) => {
      session.cookie ??= {}
      session.cookie[name] = value
    })
  expect(await nested.data()).toEqual({ cookie: { flavour: 'oat', maxAge: 'a week' } })
})

test('a cookie that is signed again keeps its attributes', async () => {
  const options = onRedis(redis)
  const alice = (await playground(setting, {}, { options })).visitor()
  await alice.run(login({ maxAge: null, domain: 'a.test' }))
  const { site } = await playground(setting, { secret: [`${secret}, newer`, secret] }, { options })
  expect(cookiesOf(await site.get('/untouched', { cookie: alice.header() }))).toEqual([
    'millpond.sid=ID; Domain=a.test; Path=/',
  ])
  expect(site.logs.filter((line) => line.includes('domain a.test'))).toHaveLength(1)
})

test("a host's older cookie does not hide a login for the whole domain", async () => {
  const { visitor } = await playground(setting)
  const [here, sibling] = [visitor(), visitor()]
  await here.put({ csrf: 1 })
  await sibling.run(login({ domain: 'a.test' }))
  const cookie = `${here.header()}; ${sibling.header()}`
  expect((await visitor().run(({ session }: any) => `${session.user}`, { cookie })).text).toBe('alice')
})

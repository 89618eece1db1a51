import { createRequire } from 'node:module'
import { createMillpond } from 'millpond'
import pg from 'pg'
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import {
  controlMonotonicClock,
  freezeClock,
  gate,
  recordingLogger,
  thrownBy,
  times,
  until,
} from '../support/control.ts'
import { hosts } from '../support/hosts.ts'
import { examplesOf, importExample } from '../support/manual.ts'
import { usePostgres } from '../support/postgres.ts'
import { type Setting, settingOf, startSite } from '../support/site.ts'
import { sessionContract, updateContract, usersContract } from './contract.ts'
import { playground } from './playground.ts'
import { cookiesOf, secret, visitorOf } from './visitor.ts'

const require = createRequire(import.meta.url)
const expressSession = require('express-session')
const PgStore = require('connect-pg-simple')(expressSession)
const MemoryStore = require('memorystore')(expressSession)
const PAGE = 'docs/session-stores.md'
const DAY = 86_400_000

const postgres = usePostgres()
let pool: pg.Pool
let tables = 0
beforeAll(async () => {
  pool = new pg.Pool({ connectionString: postgres.url }).on('error', () => {})
  await pool.query(examplesOf(PAGE, 'sql')[0])
  await pool.query(
    'CREATE TABLE template (sid varchar PRIMARY KEY, sess json NOT NULL, expire timestamp NOT NULL)',
  )
})
afterAll(() => pool.end())

async function pgStore() {
  const tableName = `table${tables++}`
  await pool.query(`CREATE TABLE ${tableName} (LIKE template INCLUDING ALL)`)
  const store = new PgStore({ pool, tableName, pruneSessionInterval: false })
  const rows = async () => (await pool.query(`SELECT sid, sess FROM ${tableName}`)).rows
  return Object.assign(store, { rows })
}

async function manualsStore() {
  vi.stubEnv('DATABASE_URL', postgres.url)
  const example = await importExample(PAGE, 1)
  onTestFinished(() => example.pool.end())
  await pool.query('DELETE FROM sessions')
  return example.store
}

/** The same store as another process would have it, with nothing shared but the database. */
const ownCopyOf = (store: any) =>
  Object.fromEntries(
    ['get', 'set', 'destroy', 'touch', 'add', 'replace', 'delete', 'idsOf'].map((name) => [
      name,
      store[name]?.bind(store),
    ]),
  )

const withoutTouch = async () => Object.assign(await pgStore(), { touch: undefined })

const STORES: [string, () => any, ((setting: Setting) => void)[]][] = [
  ['connect-pg-simple', pgStore, [sessionContract]],
  ["the manual's own store", manualsStore, [sessionContract, updateContract, usersContract]],
  ['memorystore', () => new MemoryStore({}), [usersContract]],
  ["express-session's MemoryStore", () => new expressSession.MemoryStore(), [usersContract]],
]

const [fastify, express] = ['fastify', 'express'].map(
  (name) => hosts.filter((host) => host.framework === name)[0],
)
const plain = settingOf(fastify, () => ({}))

async function login({ session }: any) {
  await session.regenerate()
  session.user = 'alice'
}

describe.each([fastify, express])('$name', (host) => {
  const setting = settingOf(host, () => ({}))

  describe.each(STORES)('%s', (_name, open, contracts) => {
    const start: Setting['start'] = async (plan) =>
      setting.start({ ...plan, options: { session: { ...plan.options.session, store: await open() } } })
    for (const contract of contracts) contract({ ...setting, start })
  })

  test('when PostgreSQL stops, only routes that look at the session fail, and all recover', async () => {
    const { visitor, site } = await playground(setting, { store: await pgStore() })
    const alice = visitor()
    await alice.run(login)
    onTestFinished(postgres.start)
    await postgres.stop()
    const answers = [await alice.put({ a: 1 }), await alice.get('/untouched'), await visitor().put({ a: 1 })]
    expect(answers.map((answer) => [answer.status, ...cookiesOf(answer)])).toEqual([[503], [200], [503]])
    expect(site.logs).toEqual([expect.stringMatching(/^error: The session store failed: /)])
    await postgres.start()
    expect(await alice.data()).toEqual({ user: 'alice' })
  })

  test("express-session's visitors stay logged in, and their old cookie dies with the logout", async () => {
    const store = await pgStore()
    const before = await startSite(express, {
      before: ({ app }) =>
        app.use(expressSession({ store, secret: 'old', resave: false, saveUninitialized: false })),
      routes: ({ route }) =>
        route('GET', '/', undefined, ({ request }) => Object.assign(request.session, { user: 'alice' }).user),
    })
    const old = visitorOf(before)
    await old.get('/')
    const { visitor } = await playground(setting, {
      store,
      migrate: { from: 'express-session', secret: 'old' },
    })
    const [alice, thief] = [visitor(), visitor()]
    for (const each of [alice, thief]) each.jar.set('connect.sid', old.jar.get('connect.sid'))
    await times(5, (index) => alice.copy().put({ [`f${index}`]: index }))
    expect(await alice.data()).toEqual({ user: 'alice', f0: 0, f1: 1, f2: 2, f3: 3, f4: 4 })
    expect([...alice.jar.keys(), (await store.rows()).length]).toEqual(['millpond.sid', 1])
    await alice.run(({ session }: any) => session.destroy())
    expect([await thief.data(), await store.rows()]).toEqual([{}, []])
  })
})

describe.each([
  ['connect-pg-simple', pgStore],
  ['a store without touch', withoutTouch],
  ["the manual's own store", manualsStore],
])('two instances on %s', (_name, open) => {
  /** Each request goes to a new instance, which has closed, and so finished its touch, before the next. */
  async function fleet(session: object = {}) {
    const [store, clock] = [await open(), freezeClock()]
    const routes = ({ route }: any) =>
      route(
        'GET',
        '/poll',
        { session: { touch: false } },
        ({ request }: any) => request.session.user ?? 'guest',
      )
    async function as(jar: Map<string, string>, act: (visitor: any) => Promise<any>) {
      const { visitor, site } = await playground(plain, { ...session, store: ownCopyOf(store) }, { routes })
      const client = visitor()
      for (const [name, value] of jar) client.jar.set(name, value)
      const result = await act(client)
      for (const [name, value] of client.jar) jar.set(name, value)
      await site.shutDown()
      return result
    }
    const who = (jar: Map<string, string>) => as(jar, async (client) => (await client.get('/poll')).text)
    return { as, who, clock }
  }

  test('use extends a session until its absolute deadline, and polling does not', async () => {
    const { as, who, clock } = await fleet({ idleTimeout: '1h', absoluteTimeout: '150m' })
    const [active, polling] = [new Map(), new Map()]
    for (const jar of [active, polling]) await as(jar, (client) => client.run(login))
    const seen = []
    for (const _round of [1, 2, 3, 4]) {
      clock.advance('40m')
      await as(active, (client) => client.get('/untouched'))
      seen.push(`${await who(active)} ${await who(polling)}`)
    }
    expect(seen).toEqual(['alice alice', 'alice guest', 'alice guest', 'guest guest'])
  })

  test('remember me outlasts both timeouts', async () => {
    const { as, who, clock } = await fleet()
    const jar = new Map()
    await as(jar, (client) => client.run(login))
    await as(jar, (client) =>
      client.run(({ session }: any) => void Object.assign(session.cookie, { maxAge: 90 * DAY })),
    )
    clock.advance('89d')
    await as(jar, (client) => client.put({ a: 1 }))
    expect(await who(jar)).toBe('alice')
    clock.advance('25h')
    expect(await who(jar)).toBe('guest')
  })

  test('a request that crosses a login leaves the cookie alone', async () => {
    const { as, who } = await fleet()
    const jar = new Map()
    await as(jar, (client) => client.put({ cart: 1 }))
    const old = new Map(jar)
    await as(jar, (client) => client.run(login))
    expect(cookiesOf(await as(old, (client) => client.put({ csrf: 1 })))).toEqual([])
    expect([await who(jar), await who(old)]).toEqual(['alice', 'guest'])
  })
})

test("with the manual's own store, instances lose none of each other's writes", async () => {
  const store = await manualsStore()
  const clients = await times(3, async () => (await playground(plain, { store: ownCopyOf(store) })).visitor())
  await clients[0].put({ n: 0 })
  for (const client of clients) client.jar.set('millpond.sid', clients[0].jar.get('millpond.sid'))
  await times(30, (index) =>
    clients[index % 3].run(({ session }: any) => {
      session.set(`f${index}`, index)
      return session.update('n', (n: number) => n + 1).then(String)
    }),
  )
  const data = await clients[0].data()
  expect([data.n, Object.keys(data).length]).toEqual([30, 31])
})

test("two middleware with one store lose none of each other's writes, and read no id that they have just made", async () => {
  const store = await pgStore()
  const get = vi.spyOn(store, 'get')
  const clients = await times(2, async () => (await playground(plain, { store })).visitor())
  await clients[0].put({ first: 0 })
  expect(get).not.toHaveBeenCalled()
  clients[1].jar.set('millpond.sid', clients[0].jar.get('millpond.sid'))
  await times(20, (index) => clients[index % 2].put({ [`f${index}`]: index }))
  expect(Object.keys(await clients[0].data())).toHaveLength(21)
})

test('on Express, a poll behind slow middleware does not extend a session that another process touched', async () => {
  const [store, clock] = [await pgStore(), freezeClock()]
  const setting = settingOf(express, () => ({}))
  const other = await playground(setting, { store: ownCopyOf(store), idleTimeout: '1h' })
  const alice = other.visitor()
  await alice.run(login)
  clock.advance('40m')
  await alice.data()
  await other.site.shutDown()
  clock.advance('40m')
  const touch = vi.spyOn(store, 'touch')
  const slowly = () => pool.query('SELECT pg_sleep(0.02)').then(() => undefined)
  const routes = ({ route }: any) =>
    route('GET', '/poll', { session: { touch: false } }, ({ request }: any) => request.session.user, slowly)
  const { visitor, site } = await playground(setting, { store, idleTimeout: '1h' }, { routes })
  expect((await visitor().get('/poll', { cookie: alice.header() })).text).toBe('alice')
  await site.shutDown()
  expect(touch).not.toHaveBeenCalled()
})

test('a request that changes nothing does not write to connect-pg-simple, and touches it once', async () => {
  const [store, clock] = [await pgStore(), freezeClock()]
  const { visitor, site } = await playground(plain, { store })
  const alice = visitor()
  await alice.run(login)
  const [set, touch] = [vi.spyOn(store, 'set'), vi.spyOn(store, 'touch')]
  clock.advance('1h')
  for (const _request of [1, 2, 3]) await alice.data()
  await site.shutDown()
  expect([set.mock.calls.length, touch.mock.calls.length]).toEqual([0, 1])
})

test('what connect-pg-simple cannot do throws, and says what would work', async () => {
  const store = await pgStore()
  const { visitor, site } = await playground(plain, { store, migrate: { from: 'express-session' } })
  const unsupported = {
    code: 'MILLPOND_SESSION_UNSUPPORTED',
    message: expect.stringContaining('no all method'),
  }
  await expect(site.pond.sessions.list('alice')).rejects.toMatchObject(unsupported)
  await expect(site.pond.sessions.revoke('alice')).rejects.toMatchObject(unsupported)
  expect(await store.rows()).toEqual([])
  expect(await visitor().run(({ session }: any) => session.update('n', () => 1))).toMatchObject({
    status: 500,
    text: expect.stringMatching(/session\.update cannot work .* Assign the field/),
  })
})

test('revoke covers the sessions in a store that are not converted yet', async () => {
  const store = new expressSession.MemoryStore()
  const before = await startSite(express, {
    before: ({ app }) => app.use(expressSession({ store, secret, resave: false, saveUninitialized: false })),
    routes: ({ route }) =>
      route('GET', '/:user', undefined, ({ request }) => Object.assign(request.session, request.params).user),
  })
  const { visitor, site } = await playground(plain, { store, migrate: { from: 'express-session' } })
  await site.pond.sessions.revoke('alice')
  const seen = []
  for (const user of ['alice', 'bob']) {
    const [old, returning] = [visitorOf(before), visitor()]
    await old.get(`/${user}`)
    returning.jar.set('connect.sid', old.jar.get('connect.sid'))
    seen.push(await returning.data())
  }
  expect(seen).toEqual([{}, { user: 'bob' }])
})

test('a store that never answers costs a 503, not a hang', async () => {
  const store = await pgStore()
  const skip = controlMonotonicClock()
  const patient = (await playground(plain, { store })).visitor()
  await patient.run(login)
  const { visitor, site } = await playground(plain, { store, storeTimeout: '50ms' })
  const lock = await pool.connect()
  await lock.query(`BEGIN; LOCK TABLE ${store.quotedTable()}`)
  const answer = await visitor().run(({ session }: any) => session.user, { cookie: patient.header() })
  await lock.query('COMMIT')
  lock.release()
  expect([answer.status, site.logs]).toEqual([
    503,
    ['error: The session store failed: no answer within 50 ms'],
  ])
  await until(async () => {
    skip(1000)
    return (
      (await visitor().run(({ session }: any) => session.user, { cookie: patient.header() })).text === 'alice'
    )
  })
})

test.each<[string, object, number, string]>([
  ['throws', { get: () => JSON.parse('{') }, 503, 'cannot be reached'],
  [
    'rejects and never calls back',
    { get: () => Promise.reject(new Error('down')) },
    503,
    'cannot be reached',
  ],
  ['reports a missing file', { get: (_id: string, done: any) => done({ code: 'ENOENT' }) }, 200, 'nobody'],
  [
    "gives another program's record",
    { get: (_id: string, done: any) => done(null, { user: 'x' }) },
    200,
    'nobody',
  ],
])('a store whose get %s', async (_name, fault, status, text) => {
  const store = new expressSession.MemoryStore()
  const alice = (await playground(plain, { store })).visitor()
  await alice.run(login)
  Object.assign(store, fault)
  expect(await alice.run(({ session }: any) => session.user ?? 'nobody')).toMatchObject({
    status,
    text: expect.stringContaining(text),
  })
})

test.each<[string, object, string]>([
  [
    'gives nothing from add',
    { add: async () => {} },
    'session.store.add() is undefined; expected true or false',
  ],
  ['always refuses', { add: async () => false }, 'refused a write 100 times'],
  [
    'gives an object from get',
    { add: async () => false, get: async () => ({ secret: 'of a visitor' }) },
    'session.store.get() is',
  ],
])('a store of your own that %s is told so', async (_name, fault, message) => {
  const store = { get: async () => null, add() {}, replace() {}, delete() {}, ...fault }
  const { text } = await (await playground(plain, { store })).visitor().put({ a: 1 })
  expect(text).toContain(message)
  expect(text).not.toContain('of a visitor')
})

test('closing waits for a touch that no request waited for', async () => {
  const [store, clock, held] = [new expressSession.MemoryStore(), freezeClock(), gate()]
  const { visitor, site } = await playground(plain, { store })
  const alice = visitor()
  await alice.run(login)
  const order: string[] = []
  store.touch = (_id: string, _session: object, done: any) =>
    held.pass().then(() => done(void order.push('touched')))
  clock.advance('1h')
  await alice.data()
  await held.reached()
  const closed = site.pond.close().then(() => order.push('closed'))
  setImmediate(held.open)
  await closed
  expect(order).toEqual(['touched', 'closed'])
})

test.each<[object, string]>([
  [{ store: PgStore }, 'expected an express-session store, with get, set and destroy, or a SessionStore'],
  [{ store: new Map() }, 'with get, add, replace and delete'],
  [{ store: new MemoryStore({}), redis: 'redis://127.0.0.1:1' }, 'keep one of them'],
])('the options %# are refused', (session, message) => {
  expect(thrownBy(() => createMillpond({ session: { secret, ...session } })).message).toContain(message)
})

test.each<[object, number]>([
  [{ cookie: { maxAge: '7d' } }, 1],
  [{ cookie: { maxAge: '7d' }, idleTimeout: '1d' }, 0],
  [{ cookie: { maxAge: '1h' } }, 0],
])('a cookie that would outlive an idle session unawares is warned of: %j', async (session, warnings) => {
  const logger = recordingLogger()
  await createMillpond({ logger, session: { secret, ...session } }).close()
  expect(logger.lines).toEqual(Array(warnings).fill(expect.stringContaining('set session.idleTimeout too')))
})

test("the manual's first example counts views", async () => {
  vi.stubEnv('DATABASE_URL', postgres.url).stubEnv('SESSION_SECRET', secret)
  const { app, store } = await importExample(PAGE)
  onTestFinished(() => store.close())
  const visitor = visitorOf(await startSite(express, { routes: (builder) => builder.app.use(app) }))
  await visitor.get('/')
  expect((await visitor.get('/')).text).toBe('{"views":2}')
  expect((await pool.query("SELECT sess->>'views' AS views FROM session")).rows).toEqual([{ views: '2' }])
})

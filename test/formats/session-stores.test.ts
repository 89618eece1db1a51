import { createHmac } from 'node:crypto'
import { createMillpond } from 'millpond'
import { expect, test } from 'vitest'
import { playground } from '../session/playground.ts'
import { secret } from '../session/visitor.ts'
import { freezeClock } from '../support/control.ts'
import { hosts } from '../support/hosts.ts'
import { settingOf } from '../support/site.ts'

// Format 1 of the records in an app's own session store. Add to these, and never change them.

const AT = Date.UTC(2026, 11, 24)
const ID = 'a'.repeat(32)
const SESSION = `{"user":"alice","millpond":{"format":1,"id":"${ID}","user":"alice","cookie":{"lifetime":{"maxAge":7776000000,"expires":1805846400000}},"createdAt":1798070400000,"touchedAt":1798070400000,"fields":[["lastModified",7]]}}`
const MARK = `{"millpond":{"format":1,"id":"${ID}","replacedAt":1798070400000}}`

function storeOf(records: Map<string, string>) {
  const put = async (id: string, { text }: any) => !!records.set(id, text)
  return {
    get: async (id: string) => records.get(id),
    add: put,
    replace: put,
    delete: async (id: string) => records.delete(id),
    idsOf: async () => [...records.keys()],
  }
}

test('a stored session opens', async () => {
  freezeClock(AT).advance('60d')
  const store = storeOf(new Map([[ID, SESSION]]))
  const { sessions } = createMillpond({ session: { secret, user: (data) => String(data.user), store } })
  expect(await sessions.list('alice')).toEqual([
    { id: ID, createdAt: new Date(AT), touchedAt: new Date(AT), expiresAt: new Date(1805846400000) },
  ])
})

test('sessions and marks are written and read as they were', async () => {
  freezeClock(AT)
  const records = new Map<string, string>()
  const { visitor } = await playground(
    settingOf(hosts[0], () => ({})),
    { store: storeOf(records) },
  )
  const alice = visitor()
  await alice.run(({ session }: any) => {
    Object.assign(session, { user: 'alice', lastModified: 7 }).cookie.maxAge = 7776000000
  })
  const id = await alice.id()
  expect(records.get(id)).toBe(SESSION.replace(ID, id))
  expect(await alice.data()).toMatchObject({ user: 'alice', lastModified: 7 })
  await alice.run(({ session }: any) => session.regenerate(['user']))
  expect(records.get(id)).toBe(MARK.replace(ID, id))
})

function expressStoreOf(records: Map<string, string>) {
  return {
    get: (id: string, done: any) => done(null, JSON.parse(records.get(id) ?? 'null')),
    set: (id: string, record: object, done: any) => done(void records.set(id, JSON.stringify(record))),
    destroy: (id: string, done: any) => done(void records.delete(id)),
    all: (done: any) =>
      done(
        null,
        [...records.values()].map((text) => JSON.parse(text)),
      ),
  }
}

const startOn = (store: object, more = {}) =>
  playground(
    settingOf(hosts[0], () => ({})),
    { store, ...more },
  )

test('in a store for express-session, a record also has the cookie that such stores take its life from', async () => {
  freezeClock(AT)
  const life =
    '"cookie":{"expires":"2027-03-24T00:00:00.000Z","maxAge":7776000000,"originalMaxAge":7776000000}'
  const stored = `${SESSION.slice(0, -1)},${life}}`
  const records = new Map([[ID, stored]])
  const alice = (await startOn(expressStoreOf(records))).visitor()
  const cookie = `millpond.sid=${ID}.${createHmac('sha256', secret).update(ID).digest('base64url')}`
  const { text } = await alice.run(({ session }: any) => ({ ...session }), { cookie })
  expect(JSON.parse(text)).toEqual({ user: 'alice', lastModified: 7 })

  await alice.run(({ session }: any) => {
    Object.assign(session, { user: 'alice', lastModified: 7 }).cookie.maxAge = 7776000000
  })
  const id = await alice.id()
  expect(records.get(id)).toBe(stored.replace(ID, id))
})

test("a revoked user's old session is not converted, and another's gets an id that its old one decides", async () => {
  const records = new Map([
    ['revoked-K9gGyX8OAK8aH8Myj6djqSaX', '{"cookie":{"expires":"2100-01-01T00:00:00.000Z"}}'],
    ['old-alice', '{"user":"alice","cookie":{}}'],
    ['old-bob', '{"user":"bob","cookie":{}}'],
  ])
  const { visitor } = await startOn(expressStoreOf(records), {
    migrate: { from: 'express-session', secret: 'old' },
  })
  async function open(id: string) {
    const signature = createHmac('sha256', 'old').update(id).digest('base64').replace(/=+$/, '')
    const cookie = `connect.sid=${encodeURIComponent(`s:${id}.${signature}`)}`
    return JSON.parse((await visitor().run(({ session }: any) => ({ ...session }), { cookie })).text)
  }
  expect([await open('old-alice'), await open('old-bob')]).toEqual([{}, { user: 'bob' }])
  expect([...records.keys()]).toEqual([
    'revoked-K9gGyX8OAK8aH8Myj6djqSaX',
    'jF_LDfJJMe1vLhrjg1wWAf5tFu7-jX9w',
  ])
})

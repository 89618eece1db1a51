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

import { PassThrough, Readable } from 'node:stream'
import { promisify } from 'node:util'
import { describe, expect, test } from 'vitest'
import { gate, times } from '../support/control.ts'
import type { Setting } from '../support/site.ts'
import { playground } from './playground.ts'

/** What sessions must do on every host and store, even one for express-session. */
export function sessionContract(setting: Setting) {
  const one = async (options?: object) => (await playground(setting, options)).visitor()

  test('there is no cookie until something is stored, and only one after', async () => {
    const visitor = await one()
    await visitor.run(({ session }: any) => session.save().then(() => session.id))
    expect(visitor.jar.size).toBe(0)
    const [cookie] = (await visitor.put({ a: 1 })).headers['set-cookie']
    expect(cookie).toMatch(
      /^millpond\.sid=[\w-]{32}\.[\w-]{43}; Max-Age=2592000; Path=\/; HttpOnly; SameSite=Lax$/,
    )
    expect([(await visitor.put({ b: 2 })).headers['set-cookie'], await visitor.data()]).toEqual([
      undefined,
      { a: 1, b: 2 },
    ])
  })

  test('20 parallel requests that each set a field lose none', async () => {
    const visitor = await one()
    const held = gate()
    await visitor.put({ first: 0 })
    const writes = times(20, (index) =>
      visitor.run(({ session }: any) => held.pass().then(() => void session.set(`f${index}`, index))),
    )
    await held.reached(20)
    held.open()
    await writes
    expect(Object.keys(await visitor.data())).toHaveLength(21)
  })

  test('nested changes and deletions are seen, and an untouched field is not written back', async () => {
    const visitor = await one()
    const held = gate()
    await visitor.put({ cart: [{ n: 1 }], gone: 1, blank: 1, theme: 'light' })
    const slow = visitor.run(async ({ session }: any) => {
      session.cart[0].n++
      session.blank = undefined
      delete session.gone
      await held.pass()
    })
    await held.reached()
    await visitor.put({ theme: 'dark' })
    held.open()
    await slow
    expect(await visitor.data()).toEqual({ cart: [{ n: 2 }], theme: 'dark' })
  })

  test.each<[string, any]>([
    ['a redirect', (c: any) => c.status(302).set('location', '/') && ''],
    ['a stream', () => Readable.from(['a', 'b'])],
    ['an error', () => Promise.reject(new Error('down'))],
  ])('the commit comes before %s leaves', async (_name, answer) => {
    const visitor = await one()
    await visitor.run(({ session }: any, c: any) => Object.assign(session, { a: 1 }) && answer(c))
    expect(await visitor.data()).toEqual({ a: 1 })
  })

  test('a change made while the body streams is stored too', async () => {
    const visitor = await one()
    await visitor.put({ a: 1 })
    await visitor.run(({ session }: any, c: any) =>
      Readable.from(
        (async function* () {
          while (!(c.reply.raw ?? c.reply).headersSent)
            yield await new Promise((resolve) => setImmediate(resolve, 'x'))
          session.late = true
        })(),
      ),
    )
    await expect.poll(visitor.data).toEqual({ a: 1, late: true })
  })

  describe('logging out', () => {
    test('ends the session and expires the cookie, and the id is never adopted again', async () => {
      const visitor = await one()
      await visitor.put({ user: 'alice' })
      const [thief, id] = [visitor.copy(), await visitor.id()]
      await visitor.run(({ session }: any) => promisify(session.destroy)())
      expect([visitor.jar.size, await thief.data()]).toEqual([0, {}])
      await thief.put({ a: 1 })
      expect(await thief.id()).not.toBe(id)
    })

    test.each<[string, any]>([
      ['writes', (session: any) => void Object.assign(session, { seen: 1 })],
      ['touches', (session: any) => session.touch()],
      ['regenerates', (session: any) => session.regenerate(['user'])],
    ])('holds against a slow request that then %s', async (_name, act) => {
      const visitor = await one()
      const held = gate()
      await visitor.put({ user: 'alice' })
      const other = visitor.copy()
      const slow = other.run(({ session }: any) => held.pass().then(() => act(session)))
      await held.reached()
      await visitor.run((request: any) => void Object.assign(request, { session: null }))
      held.open()
      expect([(await slow).status, await other.data()]).toEqual([200, {}])
    })
  })

  test('regenerate kills the old id, and keeps what it is told to', async () => {
    const visitor = await one()
    await visitor.put({ cart: 1, other: 2 })
    const planted = visitor.copy()
    await visitor.run(async (request: any) => {
      const { session } = request
      await session.regenerate(['cart'])
      session.throughOld = true
      request.session.user = 'alice'
    })
    expect([await visitor.data(), await planted.data()]).toEqual([
      { cart: 1, throughOld: true, user: 'alice' },
      {},
    ])
  })

  test('regenerate keeps the latest value of a kept field, and a write to the old object counts', async () => {
    const visitor = await one()
    await visitor.put({ cart: ['a'], user: 7 })
    await visitor.run(async ({ session }: any) => {
      await visitor.put({ cart: ['a', 'b'] })
      await session.regenerate(['cart'])
      session.user = 7
    })
    expect(await visitor.data()).toEqual({ cart: ['a', 'b'], user: 7 })
  })

  test('a commit that fails under an endless stream is an error response', async () => {
    const endless = new PassThrough()
    endless.write('row')
    const { status, text } = await (await one({ maxSize: '1b' })).run(
      ({ session }: any) => Object.assign(session, { a: 1 }) && endless,
    )
    expect(status).toBe(500)
    expect(text).not.toContain('row')
  })

  test('save commits at once, and reload reads again', async () => {
    const visitor = await one()
    await visitor.put({ a: 1 })
    const { text } = await visitor.run(async ({ session }: any) => {
      session.b = 2
      await session.save()
      await visitor.put({ seenByOther: await visitor.data() })
      session.dropped = true
      await session.reload()
      return session
    })
    expect(JSON.parse(text)).toEqual({ a: 1, b: 2, seenByOther: { a: 1, b: 2 } })
  })

  const circular: any = {}
  circular.self = circular
  test.each<[string, unknown, string]>([
    ['too much', 'x'.repeat(2000), 'over its limit of 1024 bytes'],
    ['a BigInt', { n: 1n }, 'JSON cannot hold a bigint'],
    ['a Map', new Map(), 'JSON cannot hold a Map'],
    ['NaN', [Number.NaN], 'JSON cannot hold NaN'],
    ['a function', () => {}, 'JSON cannot hold a function'],
    ['a circle', circular, 'circular'],
  ])('%s is an error, and leaves the session as it was', async (_name, value, message) => {
    const visitor = await one({ maxSize: '1kb' })
    await visitor.put({ bad: {}, kept: 1 })
    expect(await visitor.put({ bad: value, kept: 2 })).toMatchObject({
      status: 500,
      text: expect.stringContaining(message),
    })
    expect(await visitor.data()).toEqual({ bad: {}, kept: 1 })
  })

  test('fields with awkward names do no harm', async () => {
    const visitor = await one()
    const names = [
      '__proto__',
      'constructor',
      'save',
      'id',
      'toJSON',
      'v',
      'created',
      'millpond',
      'cookie',
      '__lastAccess',
      '',
      'a\n"b',
    ]
    await visitor.put(
      JSON.parse(JSON.stringify(Object.fromEntries(names.map((name) => [name, { admin: name }])))),
    )
    const { text } = await visitor.run(async ({ session }: any) => {
      await session.save()
      return [session.admin ?? null, typeof session.id, ...names.map((name) => session.get(name).admin)]
    })
    expect(JSON.parse(text)).toEqual([null, 'string', ...names])
  })
}

/** What a store must do if it can change a field atomically. */
export function updateContract(setting: Setting) {
  const one = async () => (await playground(setting)).visitor()

  test('update is atomic, and starts a session too', async () => {
    const visitor = await one()
    const count = () =>
      visitor.run(({ session }: any) =>
        session.update('n', async (n = 0) => n + 1).then((n: number) => `${n} ${session.n}`),
      )
    expect((await count()).text).toBe('1 1')
    await times(30, count)
    expect(await visitor.data()).toEqual({ n: 31 })
  })

  test('the response waits for an update that the handler did not', async () => {
    const visitor = await one()
    await visitor.run(
      ({ session }: any) =>
        void session.update('n', () => new Promise((resolve) => setImmediate(resolve, 1))),
    )
    expect(await visitor.data()).toEqual({ n: 1 })
  })

  test('a logout holds against a slow request that then updates', async () => {
    const [visitor, held] = [await one(), gate()]
    await visitor.put({ user: 'alice' })
    const other = visitor.copy()
    const slow = other.run(({ session }: any) => held.pass().then(() => session.update('seen', () => 'yes')))
    await held.reached()
    await visitor.run(({ session }: any) => session.destroy())
    held.open()
    expect([(await slow).status, await other.data()]).toEqual([200, {}])
  })
}

/** What a store must do if it can find a user's sessions. */
export function usersContract(setting: Setting) {
  test('a revoke just after regenerate still holds', async () => {
    const { site, visitor } = await playground(setting)
    const alice = visitor()
    await alice.put({ user: 7 })
    await alice.run(({ session }: any) =>
      session.regenerate(['user']).then(() => site.pond.sessions.revoke(7).then(String)),
    )
    expect(await alice.data()).toEqual({})
  })

  test("list and revoke find a user's sessions, and no others", async () => {
    const { site, visitor } = await playground(setting)
    const [phone, laptop, tablet, bob, former] = [visitor(), visitor(), visitor(), visitor(), visitor()]
    for (const each of [phone, laptop, tablet, former]) await each.put({ user: 7 })
    await Promise.all([bob.put({ user: 'bob' }), former.put({ user: undefined, cart: 1 })])
    const { sessions } = site.pond
    const ids = await Promise.all([phone, laptop, tablet].map((each) => each.id()))
    expect((await sessions.list('7')).map(({ id }: any) => id).sort()).toEqual(ids.toSorted())
    expect(await sessions.revoke(7, { except: ids[0] })).toBe(2)
    expect(await Promise.all([phone, laptop, bob, former].map((each) => each.data()))).toEqual([
      { user: 7 },
      {},
      { user: 'bob' },
      { cart: 1 },
    ])
  })
}

import { Readable } from 'node:stream'
import { expect, test } from 'vitest'
import { gate, until } from '../support/control.ts'
import { onEveryHostAndStore } from '../support/site.ts'
import { playground } from './playground.ts'

const cache = { ttl: '10m', cookies: 'ignore' }
const greet = (c: any) => `hello ${c.request.session.user ?? 'guest'}`

onEveryHostAndStore((setting) => {
  async function open(options: any, handler: any, before?: any) {
    const { visitor, site } = await playground(
      setting,
      {},
      { routes: ({ route }: any) => route('GET', '/a', options, handler, before) },
    )
    const people: any = { alice: visitor(), bob: visitor() }
    for (const user of ['alice', 'bob']) await people[user].put({ user })
    const pagesFor = async (...names: string[]) => {
      const seen = []
      for (const name of names) {
        const { outcome, text } = await (people[name] ?? visitor()).get('/a')
        seen.push(`${outcome} ${text}`)
      }
      return seen
    }
    return { site, visitor, pagesFor, ...people }
  }

  const fillUser = ({ request }: any) => {
    request.who = request.session.user
  }

  test.each<[string, any, any, any]>([
    ['the handler', cache, greet, undefined],
    ['a hook', cache, (c: any) => `hello ${c.request.who ?? 'guest'}`, fillUser],
    ['an early route', { ...cache, early: true }, greet, undefined],
  ])(
    'a page that %s built from the session is shared among guests alone',
    async (_name, options, handler, before) => {
      const { pagesFor } = await open({ cache: options }, handler, before)
      expect(await pagesFor('alice', 'guest', 'guest', 'bob', 'alice')).toEqual([
        'BYPASS hello alice',
        'MISS hello guest',
        'HIT hello guest',
        'BYPASS hello bob',
        'BYPASS hello alice',
      ])
    },
  )

  test('so is a stream that reads the session late', async () => {
    async function* lazy(c: any) {
      while (!(c.reply.raw ?? c.reply).headersSent)
        yield await new Promise((resolve) => setImmediate(resolve, ' '))
      yield greet(c)
    }
    const { pagesFor } = await open({ cache }, (c: any) => Readable.from(lazy(c)))
    expect((await pagesFor('alice', 'bob')).map((seen) => seen.replace(/ +/g, ' '))).toEqual([
      'MISS hello alice',
      'MISS hello bob',
    ])
  })

  test('a page that never looks is shared among all', async () => {
    expect(await (await open({ cache }, () => 'same')).pagesFor('alice', 'bob', 'guest')).toEqual([
      'MISS same',
      'HIT same',
      'HIT same',
    ])
  })

  test('a page that starts a session is not shared, even with its cookie stripped', async () => {
    let tokens = 0
    const { pagesFor } = await open(
      { cache: { ...cache, setCookie: 'strip' } },
      (c: any) => `${Object.assign(c.request.session, { token: ++tokens }).token}`,
    )
    expect(await pagesFor('guest', 'guest')).toEqual(['BYPASS 1', 'BYPASS 2'])
  })

  test('scope gives each their own', async () => {
    const { pagesFor } = await open(
      { cache: { ttl: '10m', scope: (request: any) => request.session.user } },
      greet,
    )
    expect(await pagesFor('alice', 'bob', 'alice', 'guest', 'guest')).toEqual([
      'MISS hello alice',
      'MISS hello bob',
      'HIT hello alice',
      'MISS hello guest',
      'HIT hello guest',
    ])
  })

  test("those who wait on another's fill do not get that visitor's page", async () => {
    const held = gate()
    const { site, visitor, alice, bob } = await open({ cache }, (c: any) => held.pass().then(() => greet(c)))
    const answers = Promise.all([alice, bob, visitor(), visitor()].map((each) => each.get('/a')))
    await until(() => site.seen.requests === 6)
    held.open()
    expect((await answers).map(({ text }) => text)).toEqual([
      'hello alice',
      'hello bob',
      'hello guest',
      'hello guest',
    ])
  })

  test('with no header policy, such a page still leaves private, and varies by cookie', async () => {
    const { alice } = await open(
      { headers: false },
      (c: any) => c.set('cache-control', 'public, max-age=60') && greet(c),
    )
    expect((await alice.get('/a')).headers).toMatchObject({
      'cache-control': 'private, max-age=60',
      vary: 'Cookie',
    })
  })

  test('such a page never leaves marked public, for guests and hits too', async () => {
    const { visitor, alice } = await open(
      { cache, headers: { cacheControl: { public: true, maxAge: '1m' } } },
      greet,
    )
    for (const each of [alice, visitor(), visitor()])
      expect((await each.get('/a')).headers['cache-control']).toBe('private, max-age=60')
  })
})

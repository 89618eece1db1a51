import { expect, test } from 'vitest'
import { onEveryHost } from '../support/site.ts'
import { cookiesOf, secret } from './visitor.ts'

const USUAL = 'millpond.sid=ID; Max-Age=2592000; Path=/admin'
const SPARE = 'millpond.sid.new=ID; Max-Age=2592000; Path=/admin'

onEveryHost(({ start }) => {
  const open = () =>
    start({
      options: { session: { secret, cookie: { path: '/admin' } } },
      routes({ route }) {
        for (const path of ['/admin', '/admin/a', '/administer', '/a'])
          for (const method of ['GET', 'POST'])
            route(method, path, undefined, (c) => Object.assign(c.request.session, { seen: path }) && 'done')
        route('GET', '/login', undefined, async (c) => {
          await c.request.session.regenerate()
          return Object.assign(c.request.session, { user: 'alice' }) && 'in'
        })
        route('GET', '/admin/data', undefined, (c) => ({ ...c.request.session }))
      },
    })
  const pairOf = ({ headers }: any) => headers['set-cookie'][0].split(';')[0]

  test('a write outside the path sends no cookie, and is warned of once', async () => {
    const site = await open()
    const sent = []
    for (const path of ['/admin?a', '/admin/a', '/login', '/administer', '/a?/admin'])
      sent.push(cookiesOf(await site.get(path)))
    expect(sent).toEqual([[USUAL], [USUAL], [USUAL], [], []])
    expect(site.logs).toEqual([expect.stringContaining('GET "/administer" wrote to the session outside')])
  })

  test('a proxy that strips the prefix is known by its header, or by the cookie that arrives', async () => {
    const site = await open()
    const first = await site.get('/a', { 'x-forwarded-prefix': '/admin/' })
    expect(cookiesOf(first)).toEqual([USUAL])
    expect(
      cookiesOf(await site.get('/a', { 'x-forwarded-prefix': '/shop', 'x-forwarded-for': '::1' })),
    ).toEqual([])
    const unsure = await site.get('/a', { 'x-forwarded-for': '::1' })
    expect(cookiesOf(unsure)).toEqual([SPARE])
    expect(cookiesOf(await site.get('/a', { cookie: pairOf(unsure) }))).toEqual([
      USUAL,
      'millpond.sid.new=; Max-Age=0; Path=/admin',
    ])
  })

  test('a POST outside the path starts a session that never hides a login', async () => {
    const site = await open()
    const [login, post] = [await site.get('/login'), await site.ask('/a', { method: 'POST' })]
    expect(cookiesOf(post)).toEqual([SPARE])
    const data = async (cookie: string) => (await site.get('/admin/data', { cookie })).text
    expect([await data(`${pairOf(post)}; ${pairOf(login)}`), await data(pairOf(post))]).toEqual([
      '{"user":"alice"}',
      '{"seen":"/a"}',
    ])
  })
})

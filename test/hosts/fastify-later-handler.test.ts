import { expect, test } from 'vitest'
import { hosts } from '../support/hosts.ts'
import { startSite } from '../support/site.ts'

// onRoute hooks that run after Millpond's, and read or set the handler, or put another package's options in config.

const hour = { config: { cache: { ttl: '1h' } } }
const declared = Object.assign(
  async function list() {
    return 'declared'
  },
  { summary: 'Lists things' },
)

const start = (hooks: ((route: any) => unknown)[], options = {}) =>
  startSite(hosts[0], {
    options,
    routes({ app }) {
      for (const hook of hooks) app.addHook('onRoute', hook)
      app.get('/a', hour, declared)
    },
  })

function replace(route: any) {
  route.handler = async () => 'replaced'
}

function guard(route: any) {
  const { handler } = route
  route.handler = (request: any, reply: any) =>
    request.headers['x-banned'] ? reply.code(403).send('no') : handler(request, reply)
}

test('a handler that a hook has replaced is cached', async () => {
  const site = await start([replace])
  expect([await site.see('/a'), await site.see('/a'), site.logs]).toEqual([
    'MISS replaced',
    'HIT replaced',
    [],
  ])
})

test('a guard around the replacement runs on a hit, and draws no warning', async () => {
  const site = await start([replace, guard])
  const banned = () => site.see('/a', { 'x-banned': '1' })
  const seen = [await banned(), await site.see('/a'), await banned(), await site.see('/a')]
  expect([seen, site.logs]).toEqual([['undefined no', 'MISS replaced', 'undefined no', 'HIT replaced'], []])
})

test('a replacement that cannot be told from a guard is reported once', async () => {
  const site = await start([guard, replace])
  for (const _ of [1, 2, 3]) await site.get('/a')
  expect(site.logs).toEqual([expect.stringMatching(/^warn: GET \/a .* add that hook before Millpond/)])
})

test("hooks see the handler's name, length and properties", async () => {
  const seen: unknown[] = []
  await start([({ handler }) => seen.push([handler.name, handler.length, handler.summary])])
  expect(seen[0]).toEqual(['list', 0, 'Lists things'])
})

test.each(['cache', 'headers', 'session'])(
  "another package's config.%s is left to it where ours is off",
  async (name) => {
    const give = (route: any) =>
      Object.assign(route, { config: { ...route.config, [name]: { expiresIn: 5 } } })
    const session = { secret: 'a secret of thirty-two characters or more' }
    await expect(start([give], { session })).rejects.toThrow(`give Millpond \`${name}: false\``)
    const site = await start([give], { [name]: false })
    expect((await site.get('/a')).text).toBe('declared')
  },
)

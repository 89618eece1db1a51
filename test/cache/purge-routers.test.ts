import { once } from 'node:events'
import express5 from 'express'
import express4 from 'express4'
import fc from 'fast-check'
import Fastify from 'fastify'
import forExpress from 'millpond/express'
import forFastify from 'millpond/fastify'
import { expect, onTestFinished, test } from 'vitest'
import { Client } from '../support/client.ts'
import { seeded } from '../support/properties.ts'

const cache = { ttl: '10m' } as const
const ROUTES = ['/shop/:id', '/shop/:id/kit', '/café/:id']

/** What the router made of a request. */
const resourceOf = (route: string, { params, query }: any) =>
  JSON.stringify([route, params, Object.entries(query).sort()])

async function openFastify(routerOptions: object) {
  const app: any = Fastify({ routerOptions, forceCloseConnections: true })
  onTestFinished(() => app.close())
  await app.register(forFastify)
  for (const route of [...ROUTES, '/files/*']) {
    app.get(route, { config: { cache } }, async (request: any) => resourceOf(route, request))
    app.put(route, async () => 'saved')
  }
  await app.listen({ port: 0, host: '127.0.0.1' })
  return { pond: app.millpond, port: app.server.address().port }
}

async function openExpress(express: any, wildcard: string, isStrict: boolean) {
  const pond = forExpress()
  const app = express()
    .set('env', 'test')
    .set('strict routing', isStrict)
    .set('case sensitive routing', isStrict)
  app.use(pond)
  for (const route of [...ROUTES.map(encodeURI), wildcard]) {
    app.get(route, pond.route({ cache }), (req: any, res: any) => res.send(resourceOf(route, req)))
    app.put(route, (_: any, res: any) => res.send('saved'))
  }
  const server = app.listen(0, '127.0.0.1')
  onTestFinished(async () => {
    await pond.close()
    server.close().closeAllConnections()
  })
  await once(server, 'listening')
  return { pond, port: server.address().port }
}

const escaped = (text: string) => Buffer.from(text).toString('hex').replace(/../g, '%$&')
const plain = (text: string) => (/^[!-~]+$/.test(text) && !/[%?#]/.test(text) ? text : escaped(text))
const mostly = (usual: string, ...others: string[]) =>
  fc.constantFrom(...Array(others.length * 6).fill(usual), ...others)
const joined = (parts: fc.Arbitrary<string>[]) => fc.tuple(...parts).map((texts) => texts.join(''))
const marks = (most: number) =>
  fc.array(fc.constantFrom(..."aZ7éΣ@:+,=!'*$&();~ %?[|/"), { minLength: 1, maxLength: most })

function spellingOf(start: string, id: string[], end: string, query: string[] | null) {
  const fixed = (text: string) =>
    [...text].map((each) =>
      each === '/' ? mostly('/', '//') : mostly(plain(each), plain(each.toUpperCase())),
    )
  const free = (each: string) => fc.constantFrom(plain(each), escaped(each), ...(each === ' ' ? ['+'] : []))
  const search = query ? [mostly('?', ';'), fc.constantFrom('q=', '%71='), ...query.map(free)] : []
  return fc.oneof(
    joined([...fixed(start), ...id.map(free), ...fixed(end), mostly('', '/'), ...search]),
    // A strict router takes few of those.
    joined([fc.constant(encodeURI(start)), ...id.map(free), fc.constant(end), ...search]),
  )
}

const pairs = fc
  .tuple(
    fc.constantFrom(['/shop/', ''], ['/shop/', '/kit'], ['/café/', ''], ['/files/', '/a']),
    marks(4),
    fc.option(marks(3), { freq: 2 }),
  )
  .chain(([[start, end], id, query]) => {
    const spelling = spellingOf(start, id, end, query)
    return fc.tuple(spelling, spelling)
  })

const LENIENT = { caseSensitive: false, ignoreTrailingSlash: true, ignoreDuplicateSlashes: true }

test.each([
  ['Fastify', () => openFastify({})],
  ['lenient Fastify', () => openFastify(LENIENT)],
  ['lenient Fastify with semicolons', () => openFastify({ ...LENIENT, useSemicolonDelimiter: true })],
  ['Express 4', () => openExpress(express4, '/files/*', false)],
  ['strict Express 4', () => openExpress(express4, '/files/*', true)],
  ['Express 5', () => openExpress(express5, '/files/*rest', false)],
  ['strict Express 5', () => openExpress(express5, '/files/*rest', true)],
])('on %s, a purge of one spelling removes any other of the same resource', async (_, open) => {
  const { pond, port } = await open()
  const client = new Client(port)
  onTestFinished(() => client.close())
  const purges: Record<string, (url: string) => Promise<unknown>> = {
    url: (url) => pond.cache.purge({ url }),
    prefix: (prefix) => pond.cache.purge({ prefix }),
    pattern: (url) => pond.cache.purge({ pattern: url.replaceAll('*', '%2A') }),
    write: (url) => client.ask(url, { method: 'PUT' }),
  }
  let compared = 0
  const property = fc.asyncProperty(pairs, async ([one, other]) => {
    const [first, second] = [await client.get(one), await client.get(other)]
    if (one === other || first.status !== 200 || first.text !== second.text) return
    compared++
    for (const [kind, purge] of Object.entries(purges)) {
      expect((await client.get(other)).outcome).toBe('HIT')
      await purge(one)
      expect([kind, (await client.get(other)).outcome]).toEqual([kind, 'MISS'])
    }
  })
  await fc.assert(property, { ...seeded, numRuns: 150 })
  expect(compared).toBeGreaterThan(15)
})

import { buildSchema, graphql } from 'graphql'
import mercurius from 'mercurius'
import { describe, expect, test } from 'vitest'
import { mayMutate } from '../../packages/cache/src/rules/graphql.ts'
import { gate, times } from '../support/control.ts'
import { onEveryHostAndStore } from '../support/site.ts'

const SCHEMA = 'type Query { count(word: String): Int } type Mutation { add: Int }'
const cache = { ttl: '10m', methods: ['GET', 'POST'] }
const BOTH = 'query Read { count } mutation Write { add }'

onEveryHostAndStore(({ host, start, cached }) => {
  async function open(options: object = {}, wait?: () => unknown) {
    let count = 0
    const roots = { count: () => count, add: async () => (await wait?.()) ?? ++count }
    const config = { cache: { ...cache, ...options } }
    const site = await start({
      routes({ app, route }) {
        if (host.framework === 'fastify') {
          const resolvers = { Query: { count: roots.count }, Mutation: { add: roots.add } }
          const given = {
            schema: SCHEMA,
            resolvers,
            allowBatchedQueries: true,
            additionalRouteOptions: { config },
          }
          return app.register(mercurius, given)
        }
        const run = ({ query, operationName }: any) =>
          graphql({ schema: buildSchema(SCHEMA), rootValue: roots, source: query, operationName })
        route('POST', '/graphql', config, ({ request: { body } }) =>
          Array.isArray(body) ? Promise.all(body.map(run)) : run(body),
        )
      },
    })
    return async (body: unknown) => {
      const headers = { 'content-type': 'application/json' }
      const { outcome, text } = await site.ask('/graphql', {
        method: 'POST',
        headers,
        body: JSON.stringify(body),
      })
      return `${outcome} ${text.replace(/[{}"[\]]|data":/g, '')}`
    }
  }

  test.each<[string, unknown]>([
    ['alone', { query: 'mutation { add }' }],
    ['after a comment', { query: '# query\n,mutation{add}' }],
    ['chosen by name', { query: BOTH, operationName: 'Write' }],
    ['in a batch', [{ query: 'mutation { add }' }]],
  ])('a mutation %s runs every time', async (_name, body) => {
    const post = await open()
    expect([await post(body), await post(body)]).toEqual(['BYPASS add:1', 'BYPASS add:2'])
  })

  test.each<[string, unknown]>([
    ['alone', { query: '{ count }' }],
    ['that only speaks of one', { query: '{ count(word: "mutation { add }") } # mutation' }],
    ['chosen by name', { query: BOTH, operationName: 'Read' }],
    ['in a batch', [{ query: 'query { count }' }]],
  ])('a query %s is cached', async (_name, body) => {
    const post = await open()
    expect([await post(body), await post(body)]).toEqual(['MISS count:0', 'HIT count:0'])
  })

  test.each<[string, string, unknown, object, string]>([
    ['by POST', '/api', { query: '{ count }' }, {}, 'MISS'],
    ['in a batch', '/api', [{ query: '{ count }' }], {}, 'MISS'],
    ['by GET', '/api?query=%7Bcount%7D', undefined, {}, 'MISS'],
    ['to a persisted query', '/api?extensions=%7B%22persistedQuery%22:1%7D', undefined, {}, 'MISS'],
    ['at a GraphQL path', '/graphql?id=7', undefined, {}, 'MISS'],
    ['that storeIf accepts', '/graphql?id=7', undefined, { storeIf: () => true }, 'HIT'],
    ['that is not GraphQL', '/api?query=flour', undefined, {}, 'HIT'],
  ])('the second request for a result with errors %s', async (_name, path, sent, options, outcome) => {
    const failed = { data: null, errors: [{ message: 'The database is down' }] }
    const site = await start({
      routes({ route }) {
        for (const method of ['GET', 'POST'])
          route(method, '/:name', { cache: { ...cache, ...options } }, () =>
            Array.isArray(sent) ? [{ data: 1 }, failed] : failed,
          )
      },
    })
    const post = {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(sent),
    }
    const ask = () => site.ask(path, sent ? post : {})
    const first = await ask()
    expect(String(first.headers['cache-status']).includes('graphql-errors')).toBe(outcome === 'MISS')
    expect((await ask()).outcome).toBe(outcome)
  })

  test('a field named errors inside the data is no failure', async () => {
    const site = await cached(cache, () => ({ data: { errors: [1] }, errors: [] }))
    await site.ask('/graphql')
    expect((await site.ask('/graphql')).outcome).toBe('HIT')
  })

  test('parallel mutations are not collapsed', async () => {
    const held = gate()
    const post = await open({}, held.pass)
    const answers = times(3, () => post({ query: 'mutation { add }' }))
    await held.reached(3)
    held.open()
    expect((await answers).sort()).toEqual(['BYPASS add:1', 'BYPASS add:2', 'BYPASS add:3'])
  })

  test("a mutation purges the route's `invalidates`, and a query does not", async () => {
    const post = await open({ tags: ['count'], invalidates: ['count'] })
    const seen = []
    for (const query of ['{ count }', '{ count }', 'mutation { add }', '{ count }'])
      seen.push(await post({ query }))
    expect(seen).toEqual(['MISS count:0', 'HIT count:0', 'BYPASS add:1', 'MISS count:1'])
  })

  test('a mutation that a server takes in a GET is not stored', async () => {
    const site = await cached(cache)
    const path = `/api?query=${encodeURIComponent('mutation { add }')}`
    expect([(await site.get(path)).detail, await site.see(path)]).toEqual(['mutation', 'MISS v2'])
  })
})

describe('telling a query from what may be a write', () => {
  const JSON_TYPE = 'application/json'
  const FORM = 'application/x-www-form-urlencoded'

  test.each<[string, string, unknown]>([
    ['/api', JSON_TYPE, { extensions: { persistedQuery: { sha256Hash: 'ab' } } }],
    ['/api', JSON_TYPE, { query: 'ab12', persisted: true }],
    ['/api', JSON_TYPE, { id: 'ab12', variables: {} }],
    ['/api', JSON_TYPE, { documentId: 'sha256:ab' }],
    ['/api', JSON_TYPE, { documentId: 'ab12' }],
    ['/graphql', JSON_TYPE, { id: 'ab12' }],
    ['/api', JSON_TYPE, { query: BOTH }],
    ['/api', JSON_TYPE, { query: 'subscription { count }' }],
    ['/api', JSON_TYPE, { query: 'mutation { add' }],
    ['/api', JSON_TYPE, { query: `mutation ${'{a'.repeat(100_000)}` }],
    ['/api', JSON_TYPE, [{ query: '{ count }' }, { query: 'mutation { add }' }]],
    ['/api', JSON_TYPE, Buffer.from('{"query":"\\u006dutation { add }"}')],
    ['/api?operationName=Write', JSON_TYPE, { query: BOTH, operationName: 'Read' }],
    ['/api?query=mutation%7Badd%7D', '', undefined],
    ['/api', 'application/graphql', 'mutation { add }'],
    ['/api', FORM, 'query=mutation+%7B+add+%7D'],
    ['/api', FORM, { query: ['{ count }', 'mutation { add }'] }],
  ])('may write: %#', (url, type, body) => {
    expect(mayMutate(url, type, body)).toBe(true)
  })

  test.each<[string, string, unknown]>([
    ['/search', JSON_TYPE, { query: 'mutation testing' }],
    ['/search', JSON_TYPE, { query: { match: { title: 'mutation' } } }],
    ['/render', JSON_TYPE, { template: 'a', variables: {} }],
    ['/lookup', JSON_TYPE, { id: 7, documentId: 8 }],
    ['/search', 'text/plain', 'flour'],
    ['/api', 'application/graphql', '{ count }'],
    [
      '/graphql',
      JSON_TYPE,
      { query: 'query mutation { ...F } fragment F on Query { count }', operationName: null },
    ],
  ])('is a read: %#', (url, type, body) => {
    expect(mayMutate(url, type, body)).toBe(false)
  })
})

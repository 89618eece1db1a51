import { describe, expect, onTestFinished, test } from 'vitest'
import { Client } from '../support/client.ts'
import { type Builder, hosts } from '../support/hosts.ts'
import { startSite } from '../support/site.ts'

// Node sends a Content-Disposition outside ASCII in bytes that depend on how the body is written.

const utf8 = (text: string) => Buffer.from(text).toString('latin1')
const dispositionOf = (name: string) => `attachment; filename="${name}"`
const NAMES = [utf8('é.txt'), 'é.txt', utf8('日.txt')]

type Way = (reply: any) => unknown
const WAYS: Record<string, Record<string, Way>> = {
  express: {
    'end with a string': (res) => res.end('x'),
    'end with a buffer': (res) => res.end(Buffer.from('x')),
    send: (res) => res.send('x'),
    write: (res) => {
      res.write('x')
      res.end()
    },
  },
  fastify: {
    'a string': (reply) => reply.send('x'),
    'a buffer': (reply) => reply.send(Buffer.from('x')),
    'a string, through a hook': (reply) => reply.send('x'),
  },
}

describe.each(hosts.filter(({ isHttp2 }) => !isHttp2))('$name', (host) => {
  describe.each(Object.entries(WAYS[host.framework]))('%s', (way, send) => {
    function declare({ app, lateHook }: Builder, name: string, config?: object, pond?: any) {
      const handler = (_request: any, reply: any) =>
        void send(reply.header('content-disposition', dispositionOf(name)))
      if (way.endsWith('hook')) lateHook(() => {})
      if (host.framework === 'fastify') app.get('/a', { config }, handler)
      else app.get('/a', config ? pond.route(config) : [], handler)
    }

    async function start(name: string, config?: object, options?: object) {
      const builder = host.create({})
      onTestFinished(() => builder.close())
      declare(builder, name, config, options && (await builder.addMillpond(options)))
      const client = new Client(await builder.listen())
      onTestFinished(() => client.close())
      return async () => {
        const { outcome, headers } = await client.get('/a')
        return [outcome, headers['content-disposition']]
      }
    }

    test.each(NAMES)('with no options, %s leaves as it does without Millpond', async (name) => {
      expect(await (await start(name, undefined, {}))()).toEqual(await (await start(name))())
    })

    test.each(NAMES)('on a cached route, %s leaves byte for byte', async (name) => {
      const ask = await start(name, { cache: { ttl: '1h' } }, {})
      expect([await ask(), await ask()]).toEqual([
        ['MISS', dispositionOf(name)],
        ['HIT', dispositionOf(name)],
      ])
    })
  })

  test('any other header has the same bytes on a miss and a hit', async () => {
    const site = await startSite(host, {
      routes: ({ route }) =>
        route('GET', '/a', { cache: { ttl: '1h' } }, ({ set, reply }) => {
          set('x-city', 'Orléans')
          return host.framework === 'fastify' ? 'x' : void reply.end('x')
        }),
    })
    const answers = [await site.get('/a'), await site.get('/a')]
    expect(answers.map(({ outcome, headers }) => `${outcome} ${headers['x-city']}`)).toEqual([
      'MISS Orléans',
      'HIT Orléans',
    ])
  })

  test('a 304 for such a file has no Content-Length', async () => {
    const site = await startSite(host, {
      routes: ({ route }) =>
        route('GET', '/a', { cache: { ttl: '1h' } }, ({ set }) => {
          set('content-disposition', dispositionOf('é.txt'))
          set('etag', '"v1"')
          return Buffer.from('x')
        }),
    })
    await site.get('/a')
    const { status, headers } = await site.get('/a', { 'if-none-match': '"v1"' })
    expect([status, headers['content-length']]).toEqual([304, undefined])
  })

  test.each(['ačĊx-extra: 1', 'aĢ.exe'])('%s cannot end the header or the name', async (name) => {
    const site = await startSite(host, {
      routes: ({ route }) =>
        route(
          'GET',
          '/a',
          undefined,
          (c) => c.set('content-disposition', dispositionOf(utf8(name))) && Buffer.from('x'),
        ),
    })
    const { headers } = await site.get('/a')
    expect([headers['content-disposition'], headers['x-extra']]).toEqual([
      dispositionOf(utf8(name)),
      undefined,
    ])
  })
})

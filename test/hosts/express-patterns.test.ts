import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import { describe, expect, onTestFinished, test } from 'vitest'
import { expressVersions, ok, startExpress, statusesOf } from '../support/express-app.ts'

function labelsOn(channel: string) {
  const labels = new Set<string>()
  const note = ({ route }: any) => labels.add(route)
  subscribe(channel, note)
  onTestFinished(() => void unsubscribe(channel, note))
  return labels
}

/** Before 5.3, a layer of Express 5 did not keep its path. */
function forgetPaths(layers: any[]) {
  for (const layer of layers) {
    delete layer.rawPath
    forgetPaths(layer.handle.stack ?? [])
  }
}

const versions: [string, any][] = [...expressVersions, ['Express 5 without rawPath', expressVersions[1][1]]]

describe.each(versions)('%s', (name, express) => {
  const items = (own: any) => express.Router().get('/:id', own, ok)

  describe.each([
    ['millpond:cache', { cache: { ttl: '1h' } }],
    ['millpond:rateLimit', { rateLimit: { limit: 100, window: '1h' } }],
  ])('the routes on %s', (channel, options) => {
    async function labelsFor(declare: (app: any, own: () => any) => unknown, paths: string[]) {
      const labels = labelsOn(channel)
      const site = await startExpress(express, {}, (app, pond) => {
        declare(app, () => pond.route(options))
        if (name.endsWith('rawPath')) forgetPaths(app.router.stack)
      })
      expect(await statusesOf(site, ...paths)).toEqual(paths.map(() => 200))
      return [...labels]
    }

    test.each<[string, (app: any, own: () => any) => unknown, string[], string[]]>([
      [
        'three routers',
        (app, own) => app.use('/a', items(own())).use('/b/', items(own())).use('/c.d-e', items(own())),
        ['/a/1', '/A/2', '/b/1', '/c.d-e/1'],
        ['/a/:id', '/b/:id', '/c.d-e/:id'],
      ],
      [
        'one router at two paths',
        (app, own) => {
          const router = items(own())
          app.use('/a', router).use('/b', router)
        },
        ['/a/1', '/b/1', '/a/2'],
        ['/a/:id', '/b/:id'],
      ],
      [
        'nested routers with parameters',
        (app, own) => app.use('/users/:userId', express.Router().use('/orders', items(own()))),
        ['/users/7/orders/1', '/USERS/users/Orders/2', '/users/a%40b%2F/orders/3', '/users/s/orders/4'],
        ['/users/:userId/orders/:id'],
      ],
      [
        'parameters within a segment',
        (app, own) => app.use('/v:major.:minor/:from-:to', items(own())),
        ['/v1.1/1-1/1', '/V2.0/a-b/1'],
        ['/v:major.:minor/:from-:to/:id'],
      ],
      [
        'mounted apps',
        (app, own) => app.use('/shops/:shop', express().use('/items', express().get('/:id', own(), ok))),
        ['/shops/1/items/1', '/Shops/2/ITEMS/2'],
        ['/shops/:shop/items/:id'],
      ],
      [
        'an app in a router',
        (app, own) => app.use('/a', express.Router().use('/:b', express().get('/:id', own(), ok))),
        ['/a/1/1', '/a/2/2'],
        ['/a/:b/:id'],
      ],
      [
        "a router's root",
        (app, own) => app.use('/a', express.Router().get('/', own(), ok)),
        ['/a', '/a/'],
        ['/a'],
      ],
      [
        'mounted middleware',
        (app, own) => app.use('/api/:version', own(), ok).use(own(), ok),
        ['/api/1/a', '/API/2', '/other'],
        ['/api/:version', '*'],
      ],
      [
        'a router in a function',
        (app, own) => {
          const router = items(own())
          app.use('/a/:b', (req: any, res: any, next: any) => router(req, res, next))
        },
        ['/a/1/1', '/a/2/2'],
        ['/a/:b/:id'],
      ],
    ])('%s', async (_name, declare, paths, expected) => {
      expect(await labelsFor(declare, paths)).toEqual(expected)
    })

    test('a regular expression is one label', async () => {
      const labels = await labelsFor((app, own) => app.use(/^\/v\d+/, items(own())), ['/v1/1', '/v22/1'])
      expect(labels).toEqual([name.endsWith('rawPath') ? '/*/:id' : '/^\\/v\\d+//:id'])
    })

    test('a list of paths', async () => {
      const labels = await labelsFor((app, own) => app.use(['/a', '/b/:c'], items(own())), ['/A/1', '/b/1/1'])
      expect(labels).toEqual(name.endsWith('rawPath') ? ['/a/:id', '/b/:c/:id'] : ['/a,/b/:c/:id'])
    })
  })
})

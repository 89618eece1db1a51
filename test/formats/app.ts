import type { CacheStore } from 'millpond'
import { hosts } from '../support/hosts.ts'

// The app that wrote the fixtures, and that must go on reading them.

const FOR_EVER = '90y'
export const rich = () => ({ at: new Date(0), bytes: Buffer.from('abc'), map: new Map([[1n, null]]) })
export const ALGORITHMS = ['fixed-window', 'sliding-log', 'sliding-window', 'token-bucket', 'leaky-bucket']
export const host = { host: 'shop.example' }

export const asAnn = { ...host, 'x-client': 'ann', 'accept-encoding': 'br' }

export async function openApp(where: { redis: string } | { store: CacheStore }) {
  const builder = hosts[0].create({})
  const pond = await builder.addMillpond({
    ...('redis' in where ? { redis: where.redis, redisTimeout: '30s' } : {}),
    cache: 'store' in where ? where : {},
    rateLimit: { limit: 1000, window: FOR_EVER, key: (request: any) => request.headers['x-client'] },
    session: {
      secret: 'the secret that signed the cookie in the fixtures',
      idleTimeout: FOR_EVER,
      absoluteTimeout: FOR_EVER,
      user: (data: any) => data.user,
    },
  })
  const cache = { ttl: FOR_EVER, esi: true, tags: (request: any) => [request.params.id] }
  builder.route(
    'GET',
    '/pages/:id',
    { cache },
    (c) => c.set('vary', 'X-Theme') && 'page <esi:include src="/part"/>',
  )
  const key = { headers: ['x-client'], query: { ignore: ['utm'] } }
  const scoped = { ttl: FOR_EVER, scope: () => 'ann', compress: true, key }
  builder.route('GET', '/mine', { cache: scoped, rateLimit: { limit: 10, window: FOR_EVER } }, () =>
    'mine '.repeat(60),
  )
  builder.route('GET', '/part', undefined, () => 'part')
  builder.route(
    'GET',
    '/login',
    undefined,
    (c) => Object.assign(c.request.session, { user: 'ann', cart: [1] }) && 'in',
  )
  builder.route('GET', '/session', undefined, (c) => ({ ...c.request.session }))
  const limiter = (algorithm: string) =>
    pond.limiter({ name: algorithm, algorithm, limit: 10, window: FOR_EVER })
  const banning = pond.limiter({ limit: 1, window: '1s', ban: { after: 1, duration: FOR_EVER } })
  return { pond, limiter, banning, FOR_EVER, port: await builder.listen(), close: () => builder.close() }
}

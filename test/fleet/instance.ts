// One instance of a fleet, as a process. Arguments: the index of its host, and its options as JSON.
import { subscribe } from 'node:diagnostics_channel'
// Loaded here, since the time to load it would count against Millpond's first attempt to connect.
import 'ioredis'
import { monotonic } from '@millpond/core'
import { TieredStore } from '../../packages/cache-store/src/tiered.ts'
import { hosts } from '../support/hosts.ts'

const { source, withoutFence, ...options } = JSON.parse(process.argv[3])

// To show that the history test can fail: each fill then counts as having begun when it is written.
if (withoutFence) {
  const { openWriter } = TieredStore.prototype
  TieredStore.prototype.openWriter = async function (beganAt) {
    const write = async (...args: [any, any, any]) =>
      (await openWriter.call(this, monotonic())).write(...args)
    return { ...(await openWriter.call(this, beganAt)), write }
  }
}

const builder = hosts[Number(process.argv[2])].create({})
const pond = await builder.addMillpond(options)
const { route } = builder

const fromSource = async (c: any) => (await fetch(`${source}/${c.request.params.id}`)).text()
const tags = (request: any) => [`item:${request.params.id}`]
route('GET', '/items/:id/page', { cache: { ttl: '1h', tags, lock: '1h' } }, fromSource)
route('GET', '/items/:id/stale', { cache: { ttl: '1h', tags, staleWhileRevalidate: '1h' } }, fromSource)
route(
  'GET',
  '/items/:id/fresh',
  { cache: { ttl: '1h', refresh: (request: any) => request.headers['x-refresh'] } },
  fromSource,
)
route('POST', '/items/:id', { cache: { invalidates: tags } }, () => 'saved')
route('POST', '/call/:method', undefined, async ({ request }) => ({
  result: await pond.cache[request.params.method](...request.body),
}))
let arrivals = 0
subscribe('http.server.request.start', ({ request }: any) => {
  if (request.url.startsWith('/items/')) arrivals++
})
route('GET', '/arrivals', undefined, () => `${arrivals}`)
route('GET', '/memory', undefined, () => {
  ;(globalThis as any).gc()
  const { heapUsed, arrayBuffers } = process.memoryUsage()
  return `${heapUsed + arrayBuffers}`
})

for (const algorithm of ['fixed-window', 'sliding-log', 'token-bucket', 'sliding-window']) {
  route(
    'GET',
    `/limited/${algorithm}`,
    { rateLimit: { name: algorithm, algorithm, limit: 100, window: '1d' } },
    () => 'in',
  )
  const each = { name: `each-${algorithm}`, algorithm, limit: 10, window: '1d', onStoreError: 'deny' }
  const key = (request: any) => request.params.client
  // The first release has no `request.rateLimit`, so the answer shows which code is running.
  route('GET', `/each/${algorithm}/:client`, { rateLimit: { ...each, key } }, (c) =>
    c.request.rateLimit ? 'current' : 'first',
  )
  const limiter = pond.limiter(each)
  route('POST', `/reset/${algorithm}/:client`, undefined, (c) => limiter.reset(key(c.request)))
}
route(
  'GET',
  '/slot',
  { rateLimit: { name: 'slots', algorithm: 'concurrency', limit: 2, window: '3s' } },
  (c) => (c.request.query.hold ? new Promise(() => console.log('holding')) : 'in'),
)

route('GET', '/session/set/:field', undefined, (c) => {
  c.request.session[c.request.params.field] = true
})
route('GET', '/session/count', undefined, (c) =>
  c.request.session.update('count', (count = 0) => count + 1).then(String),
)
route('POST', '/session/logout', undefined, (c) => c.request.session.destroy())
route('GET', '/session', undefined, (c) => ({ ...c.request.session }))

process.once('SIGTERM', () => builder.close())
console.log(`listening on ${await builder.listen()}.`)

// What the command line tells a server, and what the servers of both hosts share.
const [name, size, url, folder, pipelines] = process.argv.slice(2)

export const [kind, variant] = name.split(':')
export const build = folder
export const bytes = Number(size)
export const body = JSON.stringify({ text: 'x'.repeat(bytes - '{"text":""}'.length) })
export const secret = 'a secret that is long enough for a benchmark'
/** The longer timeout keeps a stall of this saturated machine from turning a hit into a bypass. */
export const store = url ? { redis: url, redisTimeout: '5s' } : {}

/** An app's limit for one address, which the load does not reach. */
export const APP_LIMIT = 100_000_000
export const SITE = 'https://shop.example'

export const load = async (specifier) => (await import(specifier)).default
export const ioredis = async () =>
  url ? new (await load('ioredis'))(url, { enableAutoPipelining: pipelines === 'true' }) : undefined
export const connectRedis = async () =>
  new (await import('connect-redis')).RedisStore({ client: await ioredis() })

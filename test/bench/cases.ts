import { resolve } from 'node:path'

export interface Side {
  /** A server of servers/. */
  server: string
  /** Headers that each response must have before anything is counted. */
  expects?: Record<string, RegExp>
  usesRedis?: boolean
  /** A peer's client has ioredis's `enableAutoPipelining`. */
  pipelines?: boolean
  /** Each URL is requested in a session of its own. */
  logsIn?: boolean
  /** Each request has a header of its own, as behind a load balancer. */
  hasRequestIds?: boolean
  /** Every answer is a 429. */
  refuses?: boolean
  /** What is measured is this proxy, in front of the server. */
  proxy?: 'millpond' | 'nginx' | 'varnish'
  /** The folder of another build of Millpond. */
  build?: string
}

/** A body's size in bytes, and the number of URLs, clients or sessions to spread the load over. */
export type Load = [bytes: number, spread: number]

export interface Case {
  name: string
  ours: Side
  theirs: Side
  target?: number
  loads: Load[]
}

/** The spread of a load whose URLs never repeat. */
export const ENDLESS = Number.POSITIVE_INFINITY

const USUAL: Load[] = [[4096, 1000]]
const WITH_LARGE: Load[] = [...USUAL, [200 * 1024, 100]]
const LISTS: Load[] = [[20 * 1024, 1000]]
const MISSES: Load[] = [[4096, ENDLESS]]

const hit = { 'x-cache-status': /^HIT$/ }
const missed = { 'x-cache-status': /^MISS$/ }
const limited = { 'x-ratelimit-remaining': /^\d+$/ }
const tagged = { etag: /^"/ }
const inApp = {
  ...limited,
  'content-encoding': /^br$/,
  'content-security-policy': /default-src/,
  'access-control-allow-origin': /shop/,
}
const inSession = { expects: { 'x-user': /^ada$/ }, usesRedis: true, logsIn: true }
const refusing = { refuses: true, expects: { 'retry-after': /^\d+$/ }, usesRedis: true }
const ourHit = { server: 'fastify-cache', expects: hit }
const constant = { server: 'fastify-constant' }
const apicache = { server: 'express-apicache', expects: { 'cache-control': /max-age/ } }
const proxied = (proxy: Side['proxy']): Side => ({ server: 'fastify-origin', proxy, expects: hit })

const of = (name: string, target: number | undefined, ours: Side, theirs: Side, loads = USUAL): Case => ({
  name,
  target,
  ours,
  theirs,
  loads,
})

const limit = (algorithm: string, usesRedis: boolean, target?: number) =>
  of(
    `Limit, ${algorithm}, ${usesRedis ? 'Redis' : 'memory'} / @fastify/rate-limit`,
    target,
    { server: `fastify-limit:${algorithm}`, expects: limited, usesRedis },
    { server: 'fastify-limit-peer', expects: limited, usesRedis },
  )

const usualCases: Case[] = [
  of(
    'Fastify app / three packages',
    4,
    { server: 'fastify-app', expects: { ...inApp, ...hit, etag: /"/ }, usesRedis: true },
    { server: 'fastify-app-peer', expects: { ...inApp, ...hit, etag: /"/ }, usesRedis: true },
    LISTS,
  ),
  of(
    'Express app / two packages',
    2.5,
    { server: 'express-app', expects: { ...inApp, ...hit }, usesRedis: true },
    { server: 'express-app-peer', expects: { ...inApp, ...apicache.expects }, usesRedis: true },
    LISTS,
  ),
  of('Proxy hit / nginx', 1, proxied('millpond'), proxied('nginx'), WITH_LARGE),
  of(
    'Proxy hit, each with its own X-Request-Id / nginx',
    undefined,
    { ...proxied('millpond'), hasRequestIds: true },
    { ...proxied('nginx'), hasRequestIds: true },
  ),
  of('Proxy hit / Varnish', undefined, proxied('millpond'), proxied('varnish')),

  of('Fastify hit, two tiers / constant', 0.9, { ...ourHit, usesRedis: true }, constant, WITH_LARGE),
  of('Fastify hit, memory / constant', 0.9, ourHit, constant),
  of(
    'Fastify hit, logger and onSend / constant',
    undefined,
    { ...ourHit, server: 'fastify-cache-logged' },
    { server: 'fastify-constant-logged' },
  ),
  of(
    'Fastify hit, many entries / constant',
    undefined,
    { ...ourHit, server: 'fastify-cache-large' },
    constant,
    [[200, 100_000]],
  ),
  of('No cache, a Map of responses / constant', undefined, { server: 'fastify-map' }, constant),
  of(
    'Fastify hit, Redis tier only / hand-written hook',
    1,
    { server: 'fastify-cache-redis-only', expects: hit, usesRedis: true },
    { server: 'fastify-hand-written', expects: hit, usesRedis: true },
    WITH_LARGE,
  ),
  of('Express hit / apicache', 1.1, { server: 'express-cache', expects: hit }, apicache),
  of('Express front hit / apicache', 4, { server: 'express-front', expects: hit }, apicache),

  of(
    'Miss, Redis / hand-written hook',
    0.6,
    { server: 'fastify-cache', expects: missed, usesRedis: true },
    { server: 'fastify-hand-written', expects: missed, usesRedis: true },
    MISSES,
  ),
  of(
    'Miss, memory / bare Fastify',
    0.45,
    { server: 'fastify-cache', expects: missed },
    { server: 'fastify' },
    MISSES,
  ),
  of(
    'Miss, memory, autoVary off / bare Fastify',
    undefined,
    { server: 'fastify-cache-unwatched', expects: missed },
    { server: 'fastify' },
    MISSES,
  ),
  of(
    'No cache, an ETag and a copy / bare Fastify',
    undefined,
    { server: 'fastify-ring' },
    { server: 'fastify' },
    MISSES,
  ),
  of(
    'ETag / @fastify/etag',
    1,
    { server: 'fastify-etag', expects: tagged },
    { server: 'fastify-etag-peer', expects: tagged },
  ),

  of(
    'Refused client, Redis / @fastify/rate-limit',
    1.9,
    { server: 'fastify-refusing', ...refusing },
    { server: 'fastify-refusing-peer', ...refusing },
  ),
  limit('fixed-window', true, 1.4),
  limit('sliding-log', true),
  limit('token-bucket', true),
  limit('fixed-window', false, 1),
  limit('sliding-log', false),
  limit('token-bucket', false),
  of(
    'No limiter, the same three headers / @fastify/rate-limit',
    undefined,
    { server: 'fastify-limit-headers', expects: limited },
    { server: 'fastify-limit-peer', expects: limited },
  ),

  of(
    'Session read / @fastify/session, not rolling',
    2,
    { server: 'fastify-session', ...inSession },
    { server: 'fastify-session-peer', ...inSession },
  ),
  of(
    'Session read / @fastify/session, rolling',
    2,
    { server: 'fastify-session', ...inSession },
    { server: 'fastify-session-peer:rolling', ...inSession },
  ),
  of(
    'Session read / express-session',
    1.3,
    { server: 'express-session', ...inSession },
    { server: 'express-session-peer', ...inSession },
  ),

  of('All off / bare Fastify', 0.97, { server: 'fastify-off' }, { server: 'fastify' }),
  of('All off / bare Express', 0.97, { server: 'express-off' }, { server: 'express' }),
]

/** ioredis has an option, off by default, that speeds up the peers whose time goes to Redis calls. */
const pipelinedCases = usualCases
  .filter(({ name }) => /^Miss, Redis|^Refused|fixed-window, Redis|not rolling/.test(name))
  .map(({ name, ours, theirs, loads }) =>
    of(name.replace(' / ', ' / pipelining '), undefined, ours, { ...theirs, pipelines: true }, loads),
  )

const cases = [...usualCases, ...pipelinedCases]

/** The cells that name a row. */
export const labelsOf = ({ name }: Case, [bytes, spread]: Load) => [
  name,
  bytes < 1024 ? `${bytes} B` : `${bytes / 1024} KB`,
  spread === ENDLESS ? 'endless' : `${spread}`,
]

/** With AGAINST set to the dist folder of another build, each row's peer is its own server on that build. */
function paired(each: Case): Case {
  const build = process.env.AGAINST
  return build ? { ...each, target: undefined, theirs: { ...each.ours, build: resolve(build) } } : each
}

/** A row is named as in 'ETag / @fastify/etag, 4 KB, 1000'. */
export const rowsMatching = (pattern = '') =>
  cases
    .map(paired)
    .flatMap((each) => each.loads.map((load) => [each, load] as const))
    .filter(([each, load]) => new RegExp(pattern).test(labelsOf(each, load).join(', ')))

import { resolve } from 'node:path'

export interface Side {
  /** A server of server.mjs. */
  server: string
  /** Headers that each response must have before anything is counted. */
  expects?: Record<string, RegExp>
  usesRedis?: boolean
  /** Each URL is requested in a session of its own. */
  logsIn?: boolean
  /** What is measured is this proxy, in front of the server. */
  proxy?: 'nginx' | 'varnish'
  /** The folder of another build of Millpond. */
  build?: string
}

export interface Case {
  name: string
  ours: Side
  theirs: Side
  target?: number
  /** Body sizes in bytes, each with the number of URLs, clients or sessions to spread the load over. */
  loads: [bytes: number, spread: number][]
}

const hit = { 'x-cache-status': /^HIT$/ }
const USUAL: Case['loads'] = [
  [4096, 1],
  [4096, 1000],
]
const ALL_SIZES: Case['loads'] = [...USUAL, [200, 1000], [200 * 1024, 100]]

const limited = { 'x-ratelimit-remaining': /^\d+$/ }
const tagged = { etag: /^"/ }
const inSession = { expects: { 'x-user': /^ada$/ }, usesRedis: true, logsIn: true }
const ourHit = { server: 'fastify-hit', expects: hit }
const apicache = { server: 'express-apicache', expects: { 'cache-control': /max-age/ } }

const of = (name: string, target: number | undefined, ours: Side, theirs: Side, loads = USUAL): Case => ({
  name,
  target,
  ours,
  theirs,
  loads,
})

export const cases: Case[] = [
  of('Fastify hit, memory / constant', 0.9, ourHit, { server: 'fastify-constant' }, ALL_SIZES),
  of(
    'Fastify hit, two tiers / constant',
    0.9,
    { ...ourHit, usesRedis: true },
    { server: 'fastify-constant' },
    ALL_SIZES,
  ),
  of(
    'No cache, a Map of responses / constant',
    undefined,
    { server: 'fastify-map' },
    { server: 'fastify-constant' },
    [
      [4096, 1000],
      [200, 1000],
      [200, 100_000],
    ],
  ),
  of(
    'Fastify hit, Redis tier only / hand-written hook',
    1,
    { server: 'fastify-hit-redis-only', expects: hit, usesRedis: true },
    { server: 'fastify-hand-written', expects: hit, usesRedis: true },
    ALL_SIZES,
  ),
  of('Express hit / apicache', 1.1, { server: 'express-hit', expects: hit }, apicache, ALL_SIZES),
  of('Express front hit / apicache', 4, { server: 'express-front', expects: hit }, apicache, ALL_SIZES),
  of(
    'ETag / @fastify/etag',
    1,
    { server: 'fastify-etag', expects: tagged },
    { server: 'fastify-etag-peer', expects: tagged },
  ),
  ...[true, false].flatMap((usesRedis) =>
    ['fixed-window', 'sliding-log', 'token-bucket'].map((algorithm) =>
      of(
        `Limit, ${algorithm}, ${usesRedis ? 'Redis' : 'memory'} / @fastify/rate-limit`,
        usesRedis ? 1.4 : 1.25,
        { server: `fastify-limit:${algorithm}`, expects: limited, usesRedis },
        { server: 'fastify-limit-peer', expects: limited, usesRedis },
      ),
    ),
  ),
  of(
    'No limiter, the same three headers / @fastify/rate-limit',
    undefined,
    { server: 'fastify-limit-headers', expects: limited },
    { server: 'fastify-limit-peer', expects: limited },
    [[4096, 1000]],
  ),
  of(
    'Session read / @fastify/session',
    2,
    { server: 'fastify-session', ...inSession },
    { server: 'fastify-session-peer', ...inSession },
  ),
  of(
    'Session read / express-session',
    1.3,
    { server: 'express-session', ...inSession },
    { server: 'express-session-peer', ...inSession },
  ),
  of('All off / bare Fastify', 0.97, { server: 'fastify-off' }, { server: 'fastify' }),
  of('All off / bare Express', 0.97, { server: 'express-off' }, { server: 'express' }),
  of('Fastify hit / nginx', undefined, ourHit, { server: 'fastify', proxy: 'nginx', expects: hit }),
  of('Fastify hit / Varnish', undefined, ourHit, { server: 'fastify', proxy: 'varnish', expects: hit }),
  of('Fastify hit, many entries / constant', undefined, ourHit, { server: 'fastify-constant' }, [
    [200, 10_000],
    [200, 100_000],
  ]),
]

export const sizeOf = (bytes: number) => (bytes < 1024 ? `${bytes} B` : `${bytes / 1024} KB`)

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
    .filter(([{ name }, [bytes, spread]]) => new RegExp(pattern).test(`${name}, ${sizeOf(bytes)}, ${spread}`))

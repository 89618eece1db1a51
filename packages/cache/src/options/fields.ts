import { MAX_TAGS, MAX_TAGS_PER_PURGE, storeOption, tagList } from '@millpond/cache-store'
import { cdnOption } from '@millpond/cdn'
import {
  boolean,
  type Callback,
  callback,
  delay,
  duration,
  either,
  integer,
  invalid,
  isRecord,
  list,
  type MaybePromise,
  type Option,
  object,
  off,
  oneOf,
  option,
  type Parsed,
  positiveDuration,
  size,
  text,
  token,
  transform,
  withReplacements,
} from '@millpond/core'
import { redisOption } from '@millpond/redis'
import { NEVER_STORED } from '../outcomes.ts'
import { CACHE_REPLACEMENTS } from './replacements.ts'

/** Lifetimes by status, and under 'any' for the rest. */
export type Ttl = ReadonlyMap<number | 'any', number>

const PLAIN_TTL_STATUSES = [200, 203, 204, 301, 308]

const ttlByStatus = option('a duration for each status', isRecord, (given, path): Ttl => {
  const entries = Object.entries(given).map(([name, value]) => {
    const isStatus = /^[2-5]\d\d$/.test(name) && !NEVER_STORED.includes(Number(name))
    if (!isStatus && name !== 'any') {
      throw invalid(
        `a key of ${path}`,
        name,
        `'any', or a status from 200 to 599 but ${NEVER_STORED.join(', ')}`,
      )
    }
    return [isStatus ? Number(name) : 'any', duration.parse(value, `${path}.${name}`)] as const
  })
  return new Map(entries)
})

const appCallback = callback<Callback<unknown>>()

const ttl: Option<Ttl | Callback<unknown> | false> = either(
  transform(duration, (lifetime): Ttl => new Map(PLAIN_TTL_STATUSES.map((status) => [status, lifetime]))),
  ttlByStatus,
  appCallback,
  off,
)

const headerNames = list(transform(token('a header name'), (name) => name.toLowerCase()))
const parameterNames = list(text('a parameter name', /./))

const keyFields = {
  query: either(boolean, parameterNames, object({ ignore: parameterNames })),
  sortQuery: boolean,
  headers: headerNames,
}

const cookieMode = oneOf('bypass', 'ignore', 'vary')
const cookieNames = list(token('a cookie name'))

const cookies = {
  ...either(cookieMode, cookieNames),
  // One word might be a cookie's name or a mistyped mode, so a list needs a comma.
  fromText: (typed: string): unknown => (typed.includes(',') ? cookieNames : cookieMode).fromText?.(typed),
}

export const cacheRouteFields = withReplacements(
  {
    ttl,
    staleWhileRevalidate: duration,
    staleIfError: duration,
    timeout: either(off, delay),
    keep: duration,
    tags: either(tagList(MAX_TAGS), appCallback),
    invalidates: either(tagList(MAX_TAGS_PER_PURGE), appCallback),
    key: either(object(keyFields), appCallback),
    cookies,
    credentials: either(headerNames, appCallback),
    autoVary: either(boolean, object({ ignore: headerNames })),
    scope: appCallback,
    bypass: appCallback,
    refresh: appCallback,
    storeIf: callback<(request: unknown, reply: unknown, body: Buffer) => MaybePromise<unknown>>(),
    setCookie: oneOf('skip', 'strip'),
    ignoreHeaders: headerNames,
    clientDirectives: boolean,
    targets: headerNames,
    minUses: integer(1),
    methods: list(oneOf('GET', 'HEAD', 'POST')),
    lock: either(boolean, delay),
    maxBodySize: size('1b', '256mb'),
    compress: boolean,
    early: boolean,
    esi: boolean,
  },
  CACHE_REPLACEMENTS,
)

export const cacheFields = {
  ...cacheRouteFields,
  redis: redisOption,
  version: transform(either(text('one line of at most 128 characters', /^.{1,128}$/), integer(0)), String),
  memoryTier: boolean,
  store: storeOption,
  eviction: oneOf('slru', 'lru', 'lfu', 'fifo'),
  inactive: positiveDuration,
  cdn: cdnOption,
  maxSize: size('16kb', '1024gb'),
  maxBufferSize: size('1mb', '1024gb'),
}

export type CacheRouteSettings = Parsed<typeof cacheRouteFields>
export type CacheSettings = Parsed<typeof cacheFields>
export type KeySettings = Parsed<typeof keyFields>

import { type Cache, listEntries, type PurgeTarget } from '@millpond/cache'
import {
  argument,
  asArgumentError,
  type Fields,
  integer,
  invalid,
  isRecord,
  type Option,
  object,
  option,
  type Parsed,
  text,
} from '@millpond/core'
import { type Limiter, limiterNamed } from '@millpond/rate-limit'
import type { Observer } from './observer.ts'
import type { Target } from './target.ts'

export interface Context {
  readonly target: Target
  readonly observer: Observer
  /** The JSON body of a POST, or else the query. */
  readonly input: unknown
}

const anything = option(
  'any value',
  (_value): _value is unknown => true,
  (value) => value,
)
const word = text('some text', /./s)
const count = (least: number, most?: number): Option<number> => {
  const whole = integer(least, most)
  return { ...whole, parse: (value, path) => whole.parse(whole.fromText?.(String(value)), path) }
}

/** Checks the input's field names. The methods that they are passed to check their values. */
function fieldsOf<F extends Fields>(
  { input }: Context,
  fields: F,
  ...required: (keyof F & string)[]
): Parsed<F> {
  if (!isRecord(input)) throw asArgumentError(invalid('body', input, 'a JSON object'))
  const parsed = argument(object(fields), input, '')
  const missing = required.find((name) => parsed[name] === undefined)
  if (missing) throw asArgumentError(invalid(missing, undefined, 'a value'))
  return parsed
}

function limiterFor(context: Context): [Limiter, string] {
  const {
    name = '',
    key = '',
    limit,
  } = fieldsOf(context, { name: word, key: word, limit: count(0) }, 'name', 'key')
  return [limiterNamed(context.target.limits?.counters, name, limit), key]
}

const userIn = (context: Context): string => fieldsOf(context, { user: word }, 'user').user as string

type Call<Method extends keyof Cache> = Parameters<Cache[Method]>

/** The JSON API, by method and path. */
export const ACTIONS: Record<string, (context: Context) => Promise<unknown>> = {
  'GET /stats': ({ observer }) => observer.stats(),

  async 'POST /purge'(context) {
    const { soft, ...target } = fieldsOf(context, {
      url: anything,
      prefix: anything,
      pattern: anything,
      tags: anything,
      all: anything,
      soft: anything,
    })
    await context.target.cache.purge(target as PurgeTarget, { soft: soft as boolean })
    return { purged: true }
  },

  async 'GET /inspect'(context) {
    return {
      entries: await context.target.cache.inspect(fieldsOf(context, { url: word }, 'url').url as string),
    }
  },

  async 'GET /entries'(context) {
    const { cursor = '', limit = 100 } = fieldsOf(context, {
      cursor: text('the cursor of the last page', /^[\d.]*$/),
      limit: count(1, 1000),
    })
    return listEntries(context.target.responseCache, cursor, limit)
  },

  async 'POST /expire'(context) {
    const { url, duration } = fieldsOf(context, { url: anything, duration: anything }, 'url', 'duration')
    return { expired: await context.target.cache.expire(...([url, duration] as Call<'expire'>)) }
  },

  async 'POST /put'(context) {
    const { url, response, options } = fieldsOf(
      context,
      { url: anything, response: anything, options: anything },
      'url',
      'response',
    )
    await context.target.cache.put(...([url, response, options] as Call<'put'>))
    return { stored: true }
  },

  async 'POST /warm'(context) {
    const { urls, options } = fieldsOf(context, { urls: anything, options: anything }, 'urls')
    return { results: await context.target.cache.warm(...([urls, options] as Call<'warm'>)) }
  },

  async 'GET /limits'(context) {
    const [limiter, key] = limiterFor(context)
    return limiter.peek(key)
  },

  async 'DELETE /limits'(context) {
    const [limiter, key] = limiterFor({ ...context, input: { limit: '0', ...(context.input as object) } })
    await limiter.reset(key)
    return { reset: true }
  },

  async 'GET /sessions'(context) {
    const sessions = await context.target.sessions.list(userIn(context))
    return { sessions: sessions.map(({ id: _, ...times }) => times) }
  },

  'DELETE /sessions': async (context) => ({ revoked: await context.target.sessions.revoke(userIn(context)) }),
}

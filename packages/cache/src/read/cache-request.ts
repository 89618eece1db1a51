import { keyOf, MAX_KEY_LENGTH, originOf } from '@millpond/cache-store'
import {
  all,
  andThen,
  asArgumentError,
  type Callback,
  cookiesNamed,
  type Directives,
  type Exchange,
  groupOf,
  type HostRequest,
  invalid,
  isTextList,
  type MaybePromise,
  mediaTypeOf,
  parseCacheControl,
} from '@millpond/core'
import type { CachePolicy } from '../options/policy.ts'
import type { Reason } from '../outcomes.ts'
import { mayMutate } from '../rules/graphql.ts'
import { requestField, selectingHeadersOf } from '../rules/variants.ts'
import { isForcedRefresh } from './forced-refresh.ts'
import { hasBody, type KeyedBody, keyedBodyOf } from './request-body.ts'

const NONE: readonly string[] = []

/**
 * A request that the cache takes part in. It is a class because V8 may decide, during a run of misses, to make a
 * literal's objects in the old generation. Each would then keep its request alive, and hits cost a third more.
 */
export class CacheRequest {
  readonly exchange: Exchange
  readonly key: string
  /** The URL as the key has it. */
  readonly url: string
  /** Nothing joins the key but the URL, the origin and the version. */
  isPlain = true
  skipsRead = false
  directives: Directives | undefined
  body: KeyedBody | undefined
  /** Set by a lookup that finds that the key's responses vary. */
  variant = ''
  variesBy: readonly string[] = NONE
  /** The monotonic time at which it stops waiting for room for a large hit, once it has begun to. */
  waitsForRoomUntil: number | undefined

  constructor(exchange: Exchange, key: string, url: string) {
    this.exchange = exchange
    this.key = key
    this.url = url
  }
}

/** What the route's callbacks said of a request. */
type Answers = [refresh: unknown, scope: unknown, key: unknown]

const NO_ANSWERS: Answers = [false, undefined, undefined]

/** Works out a request's key, or why it must skip the cache. */
export function cacheRequestOf(exchange: Exchange, policy: CachePolicy): MaybePromise<CacheRequest | Reason> {
  const refusal = reasonToBypass(exchange.request, policy)
  if (refusal) return refusal
  const identified = exchange.privacy.identify()
  return identified ? identified.then(() => askRoute(exchange, policy)) : askRoute(exchange, policy)
}

function askRoute(exchange: Exchange, policy: CachePolicy): MaybePromise<CacheRequest | Reason> {
  const { bypass, refresh, scope, keyFunction } = policy
  if (!bypass && !refresh && !scope && !keyFunction) return keyRequest(exchange, policy, NO_ANSWERS)

  const ask = (callback: Callback<unknown> | undefined) => (): unknown => callback && exchange.call(callback)
  // A bypassed request may lack what the other callbacks read, so they are not asked.
  return andThen(ask(bypass)(), (bypassed) =>
    bypassed
      ? 'bypass'
      : andThen(all<Answers>(ask(refresh), ask(scope), ask(keyFunction)), (answers) =>
          keyRequest(exchange, policy, answers),
        ),
  )
}

function reasonToBypass(request: HostRequest, policy: CachePolicy): Reason | undefined {
  const { method, headers, isRead } = request
  if (!policy.methods.includes(method)) return 'method'
  if (headers.upgrade !== undefined && headers.upgrade !== 'h2c') return 'upgrade'
  // A handler that reads the body of a GET would put one client's choice under everyone's key.
  if (isRead && hasBody(headers)) return 'request-body'
  if (!isRead && mayMutate(request.url, mediaTypeOf(headers['content-type']), request.body)) return 'mutation'
  // RFC 9111 §4.3.2: these are for the origin to judge. Under `ttl` the cache speaks as the origin.
  if ((!policy.ttl || !isRead) && (headers['if-match'] ?? headers['if-unmodified-since']) !== undefined)
    return 'precondition'
  return undefined
}

function keyRequest(
  exchange: Exchange,
  policy: CachePolicy,
  [refresh, scopeValue, keyValue]: Answers,
): CacheRequest | Reason {
  const { request } = exchange
  const scope = scopeOf(scopeValue)
  const personal = exchange.privacy.reasonToBypass(policy, scope !== undefined)
  if (personal) return personal

  const directives = policy.clientDirectives ? directivesOf(request) : undefined
  if (directives?.has('no-store')) return 'request-no-store'
  const body = request.isRead
    ? undefined
    : keyedBodyOf(request.headers, request.body, request.raw.readableEnded)
  if (!request.isRead && !body) return 'request-body'

  const extras = extrasOf(request, policy, scope, keyValue, body)
  const url = policy.query ? policy.query.apply(request.url) : request.url
  const key = keyOf(url, originOf(request.scheme, request.host), policy.version + extras)
  if (key.length > MAX_KEY_LENGTH) return 'key-too-long'
  const cacheRequest = new CacheRequest(exchange, key, url)
  cacheRequest.isPlain = !extras
  cacheRequest.skipsRead = !!refresh || isForcedRefresh(exchange)
  cacheRequest.directives = directives
  cacheRequest.body = body
  return cacheRequest
}

const isKeyPart = (value: unknown): boolean =>
  typeof value === 'string' ||
  typeof value === 'bigint' ||
  (typeof value === 'number' && !Number.isNaN(value))

/** As JSON. An object is refused: every user's would read `[object Object]`, and all would share one copy. */
function scopeOf(value: unknown): string | undefined {
  if (value === undefined || value === null || value === false || value === '') return undefined
  if (isKeyPart(value)) return JSON.stringify(String(value))
  if (isTextList(value)) return value.some(Boolean) ? JSON.stringify(value) : undefined
  throw asArgumentError(invalid('cache.scope()', value, 'a string, a number, a list of strings or nothing'))
}

function directivesOf({ headers }: HostRequest): Directives {
  const legacy = headers.pragma?.toLowerCase() === 'no-cache' ? 'no-cache' : undefined
  return parseCacheControl(headers['cache-control'] ?? legacy)
}

/** The parts of the key beyond the URL, as JSON so that no value can pass for another. */
function extrasOf(
  request: HostRequest,
  policy: CachePolicy,
  scope: string | undefined,
  keyValue: unknown,
  body: KeyedBody | undefined,
): string {
  const { headers } = request
  let extras = ''
  if (policy.constraints) extras += `\nroute ${policy.constraints}`
  if (scope !== undefined) extras += `\nscope ${scope}`
  if (body) extras += `\nbody ${body.digest}`
  if (policy.keyFunction) {
    if (!isKeyPart(keyValue)) throw asArgumentError(invalid('cache.key()', keyValue, 'a string or a number'))
    extras += `\nkey ${JSON.stringify(String(keyValue))}`
  }
  for (const name of policy.keyHeaders) {
    const field = requestField(selectingHeadersOf(request), name)
    if (field !== undefined) extras += `\nheader ${name} ${JSON.stringify(field)}`
  }
  if (typeof policy.cookies === 'object' && headers.cookie !== undefined) {
    for (const pair of cookiesNamed(headers.cookie, policy.cookies))
      extras += `\ncookie ${JSON.stringify(pair)}`
  }
  return extras
}

/** Requests with the same one would all be answered by one run of the handler. */
export function fillKeyOf(
  { key, variant, exchange }: CacheRequest,
  method = exchange.request.method,
): string {
  return `${key}\0${variant}\0${method}\0${exchange.request.routeId}\0${groupOf(exchange.privacy)}`
}

import {
  groupMarker,
  MAX_KEY_LENGTH,
  MAX_TAG_LENGTH,
  MAX_TAGS,
  type Marker,
  markersOfUrl,
  tagMarker,
} from '@millpond/cache-store'
import {
  andThen,
  type Exchange,
  type MaybePromise,
  normalisedTargetOf,
  normaliseHost,
  type Outgoing,
  Phase,
  pathOf,
  type Stage,
  type Step,
} from '@millpond/core'
import type { CacheSettings } from '../options/fields.ts'
import type { ResponseCache } from '../response-cache.ts'
import { parseGroups, tagsFor } from './tags.ts'
import type { OpenWrite } from './writes.ts'

const SAFE_METHODS = ['GET', 'HEAD', 'OPTIONS', 'TRACE', 'QUERY']

/** The URLs that a write names: its own, and those of the same host in its response (RFC 9111 §4.4). */
function urlsWritten(exchange: Exchange): string[] {
  const base = `${exchange.scheme}://${exchange.host}${normalisedTargetOf(exchange.url)}`
  const urls = [exchange.url]
  for (const name of ['location', 'content-location']) {
    const field = exchange.getField(name)
    const url = field !== undefined && URL.canParse(field, base) ? new URL(field, base) : undefined
    if (url && normaliseHost(url.host) === normaliseHost(exchange.host)) urls.push(url.pathname + url.search)
  }
  return urls.filter((url) => url.length <= MAX_KEY_LENGTH)
}

/** A `;` ends the path for some routers, and is part of a segment for the others. */
function mayBeCached(exchange: Exchange, path: string): boolean {
  return (
    exchange.reachesCache(path) || (path.includes(';') && exchange.reachesCache(path.replaceAll(';', '%3B')))
  )
}

/** Purges what a write has changed, before its response leaves. */
class InvalidationStage implements Stage, OpenWrite {
  readonly #exchange: Exchange
  readonly #engine: ResponseCache
  readonly #tags: CacheSettings['invalidates']
  readonly #isWrite: boolean
  #hasResponded = false

  constructor(
    engine: ResponseCache,
    exchange: Exchange,
    tags: CacheSettings['invalidates'],
    isWrite: boolean,
  ) {
    this.#exchange = exchange
    engine.writes.add(this)
    this.#engine = engine
    this.#tags = tags
    this.#isWrite = isWrite
  }

  respond(exchange: Exchange, { status, stored }: Outgoing): MaybePromise<void> {
    this.#hasResponded = true
    if (status < 400 && !stored) return this.#purge(exchange)
  }

  assumeDone(): MaybePromise<unknown> {
    return this.#engine.orNothing(() => this.#purge(this.#exchange))
  }

  /** The client left, or the handler answered on the raw response. The write may well have happened. */
  close(): void {
    andThen(this.#hasResponded || this.assumeDone(), () => this.#engine.writes.delete(this))
  }

  forget(): void {
    this.#engine.writes.delete(this)
  }

  #purge(exchange: Exchange): MaybePromise<void> {
    const named = this.#isWrite ? this.#markersOfWrite(exchange) : []
    return andThen(tagsFor(exchange, this.#tags, 'cache.invalidates()'), (tags) => {
      // No entry has a longer tag.
      const markers = [...named, ...tags.filter((tag) => tag.length <= MAX_TAG_LENGTH).map(tagMarker)]
      const { purger, edges, isClosed, logger } = this.#engine
      if (markers.length === 0) return
      if (isClosed)
        return logger.error('A write ended after close(), and purged nothing. Close the server first.')
      return andThen(purger.purgeOrOwe(markers), () => edges?.purgeInBackground(tags))
    })
  }

  #markersOfWrite(exchange: Exchange): Marker[] {
    const { hasRoutes, queryRules } = this.#engine
    const host = normaliseHost(exchange.host)
    const urls = hasRoutes ? urlsWritten(exchange).filter((url) => mayBeCached(exchange, pathOf(url))) : []
    // RFC 9875 §3.
    const groups = parseGroups(exchange.getField('cache-group-invalidation')).slice(0, MAX_TAGS)
    return [
      ...urls.flatMap((url) => markersOfUrl({ host, target: normalisedTargetOf(url) }, queryRules.values())),
      ...groups.map((group) => groupMarker(host, group)),
    ]
  }
}

/** On Express a route's own options replace those that the request met on its way there. */
export function forgetInvalidation(exchange: Exchange): void {
  const earlier = exchange.stage(Phase.invalidate)
  if (earlier instanceof InvalidationStage) earlier.forget()
  exchange.attach(Phase.invalidate, undefined)
}

/** Watches a route's writes. `cachedMethods` are reads, even where HTTP does not call them safe. */
export function invalidationOf(
  engine: ResponseCache,
  tags: CacheSettings['invalidates'],
  cachedMethods: readonly string[] = [],
): (exchange: Exchange) => void {
  return (exchange) => {
    const { method } = exchange
    const isRead = cachedMethods.includes(method)
    const isWrite = !isRead && !SAFE_METHODS.includes(method)
    const applies = isWrite || (tags !== undefined && !isRead && method !== 'OPTIONS')
    forgetInvalidation(exchange)
    if (applies) exchange.attach(Phase.invalidate, new InvalidationStage(engine, exchange, tags, isWrite))
  }
}

/** A GraphQL mutation on a cached route purges its `invalidates`. Its URL is that of every query, and is left alone. */
export function mutationInvalidationOf(engine: ResponseCache, tags: CacheSettings['invalidates']): Step {
  return (exchange) => {
    if (tags) exchange.attach(Phase.invalidate, new InvalidationStage(engine, exchange, tags, false))
  }
}

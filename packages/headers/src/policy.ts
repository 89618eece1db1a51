import { conflict, matchesGlob, pathOf } from '@millpond/core'
import { type Directives, formatCacheControl, restrictionsOf } from './cache-control.ts'
import { mediaTypeOf } from './lists.ts'
import type { HeadersSettings, RuleSettings } from './options.ts'

/** The headers for one kind of response, ready to set. */
export interface Policy {
  readonly cacheControl: string | undefined
  readonly cdnCacheControl: string | undefined
  /** What is left of `cacheControl` for errors, temporary redirects and writes. */
  readonly restrictions: string | undefined
  readonly expires: number | Date | undefined
  readonly vary: string | undefined
  readonly hash: 'strong' | 'weak' | undefined
}

const format = (directives: Directives | false | undefined): string | undefined =>
  directives && directives.size > 0 ? formatCacheControl(directives) : undefined

function policyOf(settings: HeadersSettings): Policy {
  const { cacheControl, cdnCacheControl, expires, vary, etag = true } = settings
  return {
    cacheControl: format(cacheControl),
    cdnCacheControl: format(cdnCacheControl),
    restrictions: format(cacheControl && restrictionsOf(cacheControl)),
    expires: expires === false ? undefined : expires,
    vary: vary || undefined,
    hash: etag === true ? 'strong' : etag === 'weak' ? 'weak' : undefined,
  }
}

const isClosed = (directives: Directives | false | undefined): boolean =>
  !!directives && (directives.get('private') === true || directives.has('no-store'))

/** A layer that closes a response to shared caches also drops the lifetimes that it would have inherited. */
function layered(layers: HeadersSettings[], path: string): HeadersSettings {
  const merged: HeadersSettings = {}
  for (const layer of layers) {
    const { cdnCacheControl, expires } = layer
    const cacheControl = layer.cacheControl || undefined
    if (cacheControl?.has('no-store') && expires) {
      throw conflict(path, 'expires gives a lifetime to a response that cacheControl says not to store')
    }
    if (
      cacheControl &&
      cacheControl.get('private') === true &&
      cdnCacheControl &&
      !isClosed(cdnCacheControl)
    ) {
      throw conflict(path, 'cdnCacheControl lets a CDN share a response that cacheControl calls private')
    }
    if (isClosed(cacheControl)) Object.assign(merged, { cdnCacheControl: false, expires: false })
    Object.assign(merged, layer)
  }
  return merged
}

interface Rule {
  readonly match: RuleSettings
  readonly policy: Policy
}

/** A route's policies. Its own options win over the suite's rules, and its own rules over everything. */
export class Policies {
  readonly #fallback: Policy
  readonly #rules: Rule[]
  readonly hasExpires: boolean

  constructor(suite: HeadersSettings, route: HeadersSettings, path: string) {
    const resolve = (...layers: HeadersSettings[]): Policy => policyOf(layered(layers, path))
    this.#fallback = resolve(suite, route)
    this.#rules = route.rules
      ? route.rules.map((match) => ({ match, policy: resolve(suite, route, match) }))
      : (suite.rules ?? []).map((match) => ({ match, policy: resolve(suite, match, route) }))
    this.hasExpires = [this.#fallback, ...this.#rules.map((rule) => rule.policy)].some(
      (policy) => policy.expires !== undefined,
    )
  }

  get hasRules(): boolean {
    return this.#rules.length > 0
  }

  /** Undefined for a 304 whose policy depends on a content type that it no longer has. */
  select(url: string, contentType: string | undefined, status: number): Policy | undefined {
    if (!this.hasRules) return this.#fallback
    const path = pathOf(url)
    const type = mediaTypeOf(contentType)
    for (const { match, policy } of this.#rules) {
      if (match.path && !match.path.some((pattern) => matchesPath(pattern, path))) continue
      if (match.contentType && status === 304 && !type) return undefined
      if (!match.contentType || match.contentType.some((pattern) => matchesGlob(pattern, type))) return policy
    }
    return this.#fallback
  }
}

function matchesPath(pattern: string | RegExp, path: string): boolean {
  return typeof pattern === 'string' ? matchesGlob(pattern, path) : pattern.test(path)
}

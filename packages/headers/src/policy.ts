import {
  conflict,
  type Directives,
  formatCacheControl,
  matchesGlob,
  mediaTypeOf,
  pathOf,
  restrictionsOf,
} from '@millpond/core'
import type { HeadersSettings, RuleSettings } from './options.ts'

/** The headers for one kind of response, ready to set. */
export interface Policy {
  readonly cacheControl: string | undefined
  readonly cdnCacheControl: string | undefined
  /** What is left of `cacheControl` for errors, temporary redirects and writes. */
  readonly restrictions: string | undefined
  readonly cdnRestrictions: string | undefined
  /** Several policies might apply, and they differ on `cacheControl`. */
  readonly isUnsure?: boolean
  /** It could lead a shared cache to keep a response. */
  readonly mayBeShared: boolean
  readonly expires: number | Date | undefined
  readonly vary: string | undefined
  readonly hash: 'strong' | 'weak' | undefined
  /** No option asks for the hash, so it gives way to the host's own ETag setting. */
  readonly isHashImplied: boolean
  /** The route's own options gave these, and not the suite's. */
  readonly ownsCacheControl: boolean
  readonly ownsCdnCacheControl: boolean
}

const format = (directives: Directives | false | undefined): string | undefined =>
  directives && directives.size > 0 ? formatCacheControl(directives) : undefined

function policyOf(
  settings: HeadersSettings,
  owns: (name: keyof HeadersSettings & keyof RuleSettings) => boolean,
): Policy {
  const { cacheControl, cdnCacheControl, expires, vary, lastModified } = settings
  // A client that is given a hash sends it back, and only the handler could judge that.
  const { etag = !lastModified } = settings
  return {
    cacheControl: format(cacheControl),
    cdnCacheControl: format(cdnCacheControl),
    restrictions: format(cacheControl && restrictionsOf(cacheControl)),
    cdnRestrictions: format(cdnCacheControl && restrictionsOf(cdnCacheControl)),
    mayBeShared: !!cdnCacheControl || (!isClosed(cacheControl) && !!(cacheControl || expires)),
    expires: expires === false ? undefined : expires,
    vary: vary || undefined,
    hash: etag === true ? 'strong' : etag === 'weak' ? 'weak' : undefined,
    isHashImplied: settings.etag === undefined,
    ownsCacheControl: owns('cacheControl'),
    ownsCdnCacheControl: owns('cdnCacheControl'),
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
  /** One of them has a header for an error that has its own `Cache-Control`. */
  readonly addsToErrors: boolean
  readonly mayBeShared: boolean

  /** `inherited` names the options in `route` that were given to many routes at once. */
  constructor(
    suite: HeadersSettings,
    route: HeadersSettings,
    path: string,
    inherited: readonly string[] = [],
  ) {
    const resolve = (outer: HeadersSettings[], rule: HeadersSettings = {}): Policy =>
      policyOf(layered([...outer, route, rule], path), (name) =>
        rule[name] !== undefined
          ? !inherited.includes('rules')
          : route[name] !== undefined && !inherited.includes(name),
      )
    this.#fallback = resolve([suite])
    this.#rules = route.rules
      ? route.rules.map((match) => ({ match, policy: resolve([suite], match) }))
      : (suite.rules ?? []).map((match) => ({ match, policy: resolve([suite, match]) }))
    const all = [this.#fallback, ...this.#rules.map((rule) => rule.policy)]
    this.addsToErrors = all.some((policy) => policy.vary || policy.cdnRestrictions)
    this.hasExpires = all.some((policy) => policy.expires !== undefined)
    this.mayBeShared = all.some((policy) => policy.mayBeShared)
  }

  get hasRules(): boolean {
    return this.#rules.length > 0
  }

  /** A 304 may have no content type. It then gets what all the policies that it might fall under agree on. */
  select(url: string, contentType: string | undefined, status: number): Policy {
    if (!this.hasRules) return this.#fallback
    const path = pathOf(url)
    const type = mediaTypeOf(contentType)
    const possible: Policy[] = []
    for (const { match, policy } of this.#rules) {
      if (match.path && !match.path.some((pattern) => matchesPath(pattern, path))) continue
      if (match.contentType && status === 304 && !type) possible.push(policy)
      else if (!match.contentType || match.contentType.some((pattern) => matchesGlob(pattern, type)))
        return agreed(policy, possible)
    }
    return agreed(this.#fallback, possible)
  }
}

function agreed(policy: Policy, others: Policy[]): Policy {
  if (others.length === 0) return policy
  const isCommon = (name: keyof Policy): boolean => others.every((other) => other[name] === policy[name])
  const common = Object.entries(policy).filter(([name]) => isCommon(name as keyof Policy))
  return { ...Object.fromEntries(common), isUnsure: !isCommon('cacheControl'), mayBeShared: true } as Policy
}

function matchesPath(pattern: string | RegExp, path: string): boolean {
  return typeof pattern === 'string' ? matchesGlob(pattern, path) : pattern.test(path)
}

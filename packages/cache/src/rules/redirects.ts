import { NO_QUERY, type QueryRule } from '@millpond/cache-store'
import { normalisedTargetOf, normaliseHost, pathOf } from '@millpond/core'

export interface Redirect {
  readonly host: string
  /** The request target, as it was sent. */
  readonly url: string
  readonly location: string
}

/**
 * Whether a redirect would be wrong for other requests with its key. One that tidies a URL, by dropping or sorting
 * the parameters that the key drops or sorts, would send the tidy URL to itself.
 */
export function isForOneRequest({ host, url, location }: Redirect, rule: QueryRule | undefined): boolean {
  const sent = normalisedTargetOf(url)
  const keyed = rule?.apply(sent) ?? sent
  // What the key left out may be the redirect's cause, and is often copied into its Location.
  if (keyed !== sent) return true

  // The scheme is not compared: behind a proxy that is not trusted, HTTPS requests have HTTP's key.
  const base = `http://${host || 'localhost'}${sent}`
  const next = URL.canParse(location, base) ? new URL(location, base) : undefined
  if (!next || (host && normaliseHost(next.host) !== normaliseHost(host))) return false
  const target = normalisedTargetOf(next.pathname + next.search)
  return rule === NO_QUERY ? pathOf(target) === keyed : (rule?.apply(target) ?? target) === keyed
}

import { type FieldReader, isPersonalPart, parseCacheControl, parseSeconds } from '@millpond/core'

/** The Cache-Control of a page made of these parts: no cache may do with it what one of them forbids. */
export function strictestOf(parts: readonly FieldReader[]): string {
  const policies = parts.map((read) => {
    const directives = parseCacheControl(read('cache-control'))
    const age = Number(read('age')) || 0
    const left = (name: string): number | undefined => {
      const lifetime = parseSeconds(directives.get(name))
      return lifetime === undefined ? undefined : Math.max(0, lifetime / 1000 - age)
    }
    return {
      directives,
      isPersonal: isPersonalPart(directives, read),
      browser: left('max-age') ?? 0,
      shared: left('s-maxage') ?? left('max-age') ?? 0,
    }
  })
  const any = (name: string): boolean => policies.some(({ directives }) => directives.has(name))
  const isPrivate = policies.some(({ isPersonal }) => isPersonal)
  const isPublic = policies.every(({ directives }) => directives.has('public') || directives.has('s-maxage'))
  const browser = Math.min(...policies.map((policy) => policy.browser))
  const shared = isPrivate ? browser : Math.min(...policies.map((policy) => policy.shared))

  const result = isPrivate ? ['private'] : isPublic ? ['public'] : []
  if (any('no-store')) return isPrivate ? 'private, no-store' : 'no-store'
  if (any('no-cache') || browser + shared === 0) result.push('no-cache')
  // s-maxage would also let a shared cache keep the answer to a request with credentials.
  else if (isPublic && shared !== browser) result.push(`max-age=${browser}`, `s-maxage=${shared}`)
  else result.push(`max-age=${Math.min(browser, shared)}`)
  return [...result, ...['must-revalidate', 'proxy-revalidate', 'no-transform'].filter(any)].join(', ')
}

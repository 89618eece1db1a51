import { notNeeded, type Replacements } from '@millpond/core'

/** The options of apicache. */
export const CACHE_REPLACEMENTS: Replacements = {
  defaultDuration: ['ttl', "Give it a unit, as in '1h'."],
  statusCodes: [
    'ttl',
    "Give it a duration for each status, as in { 200: '10m', 404: '1m' }, or a function of the request and the response.",
  ],
  redisClient: ['redis', 'Give the suite a URL or an ioredis client.'],
  appendKey: ['scope', 'It keeps a copy for each user or tenant. For headers and parameters, use key.'],
  respectCacheControl: ['clientDirectives'],
  headers: [
    undefined,
    'Cache-Control is set by the headers plugin, beside cache: headers: { cacheControl }.',
  ],
  headerBlacklist: [
    'setCookie',
    "With 'strip' it stores a page without its cookies. Set other headers in an earlier hook.",
  ],
  enabled: [undefined, 'Use cache: false, or set MILLPOND_CACHE=off.'],
  jsonp: [
    'key',
    'With { query: false } the query is left out of the key, which is safe only if it never changes the body.',
  ],
  debug: notNeeded("every response's Cache-Status header says what happened, and why"),
  trackPerformance: notNeeded('cache.stats() and the admin plugin always count hits and misses'),
  events: [
    undefined,
    'An expiry has no event. Hits and misses are on the diagnostics channel millpond:cache.',
  ],
}

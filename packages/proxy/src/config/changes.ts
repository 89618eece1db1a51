import { conflict, isRecord } from '@millpond/core'
import type { ProxySettings } from './settings.ts'

const CACHE_STORAGE = [
  'redis',
  'store',
  'maxSize',
  'maxBufferSize',
  'memoryTier',
  'eviction',
  'inactive',
  'cdn',
]
const LIMIT_STORAGE = ['redis', 'maxSize']

const fieldsOf = (path: string, given: unknown, names: string[]): [string, unknown][] =>
  names.map((name) => [`${path}.${name}`, isRecord(given) ? given[name] : undefined])

/** The options that the listening socket, the stores and the connections were made from. */
export function fixedOptionsOf({ listen, tls, maxHeaderSize, suite }: ProxySettings): Map<string, unknown> {
  const entries: [string, unknown][] = [
    ['listen', listen],
    ['tls', tls !== undefined],
    ['maxHeaderSize', maxHeaderSize],
    ['redis', suite.redis],
    ['prefix', suite.prefix],
    ['redisTimeout', suite.redisTimeout],
    ['admin', suite.admin],
    ['cache', suite.cache !== false],
    ['rateLimit', suite.rateLimit !== false],
    ...fieldsOf('cache', suite.cache, CACHE_STORAGE),
    ...fieldsOf('rateLimit', [suite.rateLimit].flat()[0], LIMIT_STORAGE),
  ]
  return new Map(entries.map(([path, value]) => [path, outlineOf(value)]))
}

/** A module that is loaded again makes new functions, stores and clients, so those count by their kind alone. */
function outlineOf(value: unknown): unknown {
  if (typeof value === 'function') return 'function'
  if (typeof value !== 'object' || value === null) return value
  if (Array.isArray(value)) return JSON.stringify(value.map(outlineOf))
  const kind = value.constructor?.name ?? 'Object'
  if (kind !== 'Object') return kind
  const fields = Object.entries(value).filter(([, field]) => field !== undefined)
  return JSON.stringify(fields.map(([name, field]) => [name, outlineOf(field)]).sort())
}

export function refuseFixedChanges(fixed: Map<string, unknown>, next: ProxySettings): void {
  for (const [path, value] of fixedOptionsOf(next)) {
    if (value === fixed.get(path)) continue
    const change = ['tls', 'cache', 'rateLimit'].includes(path) ? 'turn it on or off' : 'change it'
    throw conflict(path, `a reload cannot ${change}; restart the proxy, or put it back as it was`)
  }
}

import { isRecord, maskUrl } from '@millpond/core'
import type { ProxyConfig, ServerConfig } from '@millpond/proxy'
import { type Loaded, redisOf } from '../config/load.ts'
import { table } from '../output/table.ts'

function serverOf(server: string | ServerConfig): string {
  const {
    url,
    weight = 1,
    backup,
    down,
  }: ServerConfig = typeof server === 'string' ? { url: server } : server
  const notes = [weight !== 1 && `weight ${weight}`, backup && 'backup', down && 'down'].filter(Boolean)
  return maskUrl(url) + (notes.length > 0 ? ` (${notes.join(', ')})` : '')
}

/** Says where Redis is, and nothing that could hold a password. */
function redisAt(redis: unknown): string {
  if (typeof redis === 'string') return `Redis at ${maskUrl(redis).replace('***@', '')}`
  const { host, port = 6379 } = isRecord(redis) ? redis : ({} as Record<string, unknown>)
  return typeof host === 'string' ? `Redis at ${host}:${port}` : 'Redis'
}

function storeOf(config: ProxyConfig): string {
  const redis = (isRecord(config.cache) && redisOf(config.cache, 'cache')) || redisOf(config)
  const shared = redis ? redisAt(redis) : 'memory'
  return isRecord(config.cache) && config.cache.store ? `the given cache.store, and ${shared}` : shared
}

/** The upstreams, the store and any `more` rows, as the lines beneath a heading. */
export function summaryOf({ config, workers }: Loaded, ...more: string[][]): string {
  const upstreams = Object.entries(config.upstreams).map(([name, { servers, balance, root }]) => [
    `upstream ${name}`,
    [servers.map(serverOf).join(', '), balance, root && `root ${root}`].filter(Boolean).join('; '),
  ])
  const rows = [...upstreams, ['store', storeOf(config)], ...(workers > 1 ? [['workers', workers]] : [])]
  return table([...rows, ...more]).replace(/^/gm, '  ')
}

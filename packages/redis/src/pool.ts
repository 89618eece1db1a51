import type { Logger } from '@millpond/core'
import { RedisAdapter } from './adapter.ts'
import type { RedisTarget } from './target.ts'

/** One plugin's use of an adapter that other plugins may be using too. */
export interface RedisHandle {
  readonly adapter: RedisAdapter
  /** Ends this use. The adapter disconnects when its last handle is released. */
  release(): Promise<void>
}

interface PooledAdapter {
  identity: unknown
  timeout: number
  adapter: RedisAdapter
}

const pool = new Set<PooledAdapter>()

/** Plugins that name the same Redis share one connection, however they were registered. */
export function acquireRedis(target: RedisTarget, timeout: number, logger: Logger): RedisHandle {
  const { identity } = target
  const existing = [...pool].find((other) => other.identity === identity && other.timeout === timeout)
  const pooled = existing ?? { identity, timeout, adapter: new RedisAdapter(target, timeout) }
  const { adapter } = pooled
  pool.add(pooled)
  adapter.loggers.push(logger)

  let released = false
  async function release(): Promise<void> {
    if (released) return
    released = true
    adapter.loggers.splice(adapter.loggers.indexOf(logger), 1)
    // Each handle adds one logger, so that list also counts the handles.
    if (adapter.loggers.length > 0) return
    pool.delete(pooled)
    await adapter.close()
  }
  return { adapter, release }
}

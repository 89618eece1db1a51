import type { Logger } from '@millpond/core'
import { RedisAdapter } from './adapter.ts'
import type { RedisTarget } from './target.ts'

export interface RedisHandle {
  readonly adapter: RedisAdapter
  /** Disconnects once every holder has released. */
  release(): Promise<void>
}

interface Shared {
  identity: unknown
  timeout: number
  adapter: RedisAdapter
}

const pool = new Set<Shared>()

/** Plugins that name the same Redis share one connection, however they were registered. */
export function acquireRedis(target: RedisTarget, timeout: number, logger: Logger): RedisHandle {
  const { identity } = target
  const found = [...pool].find((other) => other.identity === identity && other.timeout === timeout)
  const shared = found ?? { identity, timeout, adapter: new RedisAdapter(target, timeout) }
  const { adapter } = shared
  pool.add(shared)
  adapter.loggers.push(logger)

  let released = false
  async function release(): Promise<void> {
    if (released) return
    released = true
    adapter.loggers.splice(adapter.loggers.indexOf(logger), 1)
    if (adapter.loggers.length > 0) return
    pool.delete(shared)
    await adapter.close()
  }
  return { adapter, release }
}

import { executionAsyncResource } from 'node:async_hooks'
import { isNode } from '@millpond/core'

const kept = new Set<object>()

/**
 * Loading more modules, as we do for Redis and metrics, brings on a full collection. If none of the objects that
 * `process.nextTick` makes is alive then, V8 forgets their shape and builds each later one the slow way. That adds
 * about a tenth to the cost of every request.
 */
export function keepOneTick(): void {
  if (isNode && kept.size === 0) process.nextTick(() => kept.add(executionAsyncResource()))
}

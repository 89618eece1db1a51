import { executionAsyncResource } from 'node:async_hooks'
import { isNode } from '@millpond/core'

// For speed alone. Loading more modules, as Millpond does for Redis and metrics, brings on a full garbage collection.
// If none of the objects that `process.nextTick` makes is alive then, V8 forgets their shape and builds each later one
// the slow way, which slows every request. So one of them is kept for good.
//
// It uses only public calls, and does nothing on a runtime other than Node.

const kept = new Set<object>()

export function keepOneTick(): void {
  if (isNode && kept.size === 0) process.nextTick(() => kept.add(executionAsyncResource()))
}

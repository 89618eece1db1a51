import { performance } from 'node:perf_hooks'

/** Milliseconds that never run backwards, for ordering events and for deadlines. Lifetimes use `Date.now()`. */
export function monotonic(): number {
  return performance.now()
}

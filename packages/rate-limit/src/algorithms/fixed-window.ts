import type { Counter, Terms } from './algorithm.ts'

/**
 * A count that starts again one window after its first request.
 *
 * The receipt is the window's start, and a refund counts only while that window lasts. Otherwise a slow
 * request would be refunded from the next window, which it was never charged to.
 */
export class FixedWindow implements Counter {
  #start = 0
  #used = 0

  advance({ window }: Terms, now: number): void {
    if (this.#used > 0 && now < this.#start + window) return
    this.#start = now
    this.#used = 0
  }

  wait({ limit, window, cost }: Terms, now: number): number {
    return this.#used + cost <= limit ? 0 : this.#start + window - now
  }

  take({ cost }: Terms): number {
    this.#used += cost
    return this.#start
  }

  refund({ cost }: Terms, start: number): void {
    if (start === this.#start) this.#used = Math.max(0, this.#used - cost)
  }

  remaining({ limit }: Terms): number {
    return limit - this.#used
  }

  resetIn({ window }: Terms, now: number): number {
    return this.#used === 0 ? 0 : this.#start + window - now
  }
}

/** The same in Lua. The stored numbers are the window's start and its count. */
export const FIXED_WINDOW_LUA = `
local fixedWindow = {}

function fixedWindow.load(key, t)
  local start, used = loadNumbers(key)
  if used > 0 and time < start + t.window then return { start = start, used = used } end
  return { start = time, used = 0 }
end

function fixedWindow.wait(c, t)
  return c.used + t.cost <= t.limit and 0 or c.start + t.window - time
end

function fixedWindow.take(c, t)
  c.used = c.used + t.cost
  return c.start
end

function fixedWindow.refund(c, t, start)
  if start == c.start then c.used = math.max(0, c.used - t.cost) end
end

function fixedWindow.remaining(c, t) return t.limit - c.used end

function fixedWindow.resetIn(c, t) return c.used == 0 and 0 or c.start + t.window - time end

function fixedWindow.save(c, t, key) saveNumbers(key, fixedWindow.resetIn(c, t), c.start, c.used, 0) end`

import type { Counter, Terms } from './algorithm.ts'

/**
 * Estimates the requests of the last `window` from two fixed windows: the current count, plus the previous
 * count weighted by how much of the previous window is still that recent.
 *
 * The receipt is the start of the window that was charged, so a refund comes off that window's count and no
 * other.
 */
export class SlidingWindow implements Counter {
  #start = 0
  #used = 0
  #previous = 0

  advance({ window }: Terms, now: number): void {
    if (now >= this.#start + window) {
      this.#previous = now < this.#start + 2 * window ? this.#used : 0
      this.#used = 0
      this.#start += window
    }
    if (this.#used + this.#previous === 0) this.#start = now
  }

  wait(terms: Terms, now: number): number {
    const { limit, window, cost } = terms
    if (this.remaining(terms, now) >= cost) return 0
    const left = this.#start + window - now
    const room = limit - cost - this.#used
    // Either the last window's share shrinks enough, or this window has to become the last one first.
    if (room >= 0) return left - Math.floor((room * window) / this.#previous)
    return left + window - Math.floor(((limit - cost) * window) / this.#used)
  }

  take({ cost }: Terms): number {
    this.#used += cost
    return this.#start
  }

  refund({ window, cost }: Terms, start: number): void {
    if (start === this.#start) this.#used = Math.max(0, this.#used - cost)
    else if (start + window === this.#start) this.#previous = Math.max(0, this.#previous - cost)
  }

  remaining({ limit, window }: Terms, now: number): number {
    return limit - this.#used - Math.ceil((this.#previous * (this.#start + window - now)) / window)
  }

  resetIn({ window }: Terms, now: number): number {
    return this.#used + this.#previous === 0 ? 0 : this.#start + window - now
  }
}

/**
 * The same in Lua. The stored numbers are the window's start, its count and the previous count. The key
 * outlives its window by another, because the next window's estimate needs the count.
 */
export const SLIDING_WINDOW_LUA = `
local slidingWindow = {}

function slidingWindow.load(key, t)
  local start, used, previous = loadNumbers(key)
  if time >= start + t.window then
    start, used, previous = start + t.window, 0, time < start + 2 * t.window and used or 0
  end
  return { start = used + previous == 0 and time or start, used = used, previous = previous }
end

function slidingWindow.wait(c, t)
  if slidingWindow.remaining(c, t) >= t.cost then return 0 end
  local left, room = c.start + t.window - time, t.limit - t.cost - c.used
  if room >= 0 then return left - math.floor(room * t.window / c.previous) end
  return left + t.window - math.floor((t.limit - t.cost) * t.window / c.used)
end

function slidingWindow.take(c, t)
  c.used = c.used + t.cost
  return c.start
end

function slidingWindow.refund(c, t, start)
  if start == c.start then c.used = math.max(0, c.used - t.cost)
  elseif start + t.window == c.start then c.previous = math.max(0, c.previous - t.cost) end
end

function slidingWindow.remaining(c, t)
  return t.limit - c.used - math.ceil(c.previous * (c.start + t.window - time) / t.window)
end

function slidingWindow.resetIn(c, t) return c.used + c.previous == 0 and 0 or c.start + t.window - time end

function slidingWindow.save(c, t, key)
  saveNumbers(key, slidingWindow.resetIn(c, t) + (c.used > 0 and t.window or 0), c.start, c.used, c.previous)
end`

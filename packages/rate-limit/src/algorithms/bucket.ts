import type { Counter, Terms } from './algorithm.ts'

/**
 * Both the token bucket and the leaky bucket: a level that each request raises, and that drains steadily.
 *
 * The level is scaled so that it stays a whole number: one unit of cost adds `window`, and each millisecond
 * drains `limit`. With fractions, rounding errors would add up, and TypeScript and Lua could disagree.
 */
export class Bucket implements Counter {
  #at = 0
  #level = 0
  /** When it was last empty. */
  #since = 0

  advance({ limit }: Terms, now: number): void {
    this.#level = Math.max(0, this.#level - Math.max(0, now - this.#at) * limit)
    this.#at = now
    if (this.#level === 0) this.#since = now
  }

  wait({ limit, window, capacity, cost }: Terms): number {
    return Math.max(0, Math.ceil((this.#level - (capacity - cost) * window) / limit))
  }

  queue(terms: Terms): number {
    return this.resetIn(terms)
  }

  take({ cost, window }: Terms, now: number): number {
    this.#level += cost * window
    return now
  }

  /**
   * A request's share starts to drain once all that was ahead of it has. Only the part that has not drained is
   * given back, or the refund would come out of later requests' shares.
   */
  refund({ limit, window, cost }: Terms, takenAt: number, queued: number, now: number): void {
    if (takenAt < this.#since) return
    const share = Math.max(0, cost * window - Math.max(0, now - takenAt - queued) * limit)
    this.#level = Math.max(0, this.#level - share)
  }

  remaining({ window, capacity }: Terms): number {
    return capacity - Math.ceil(this.#level / window)
  }

  resetIn({ limit }: Terms): number {
    return limit === 0 ? 0 : Math.ceil(this.#level / limit)
  }
}

/**
 * The same in Lua. The stored numbers are the time of the last change, the level, and when it was last empty.
 */
export const BUCKET_LUA = `
local bucket = {}

function bucket.load(key, t)
  local at, level, since = loadNumbers(key)
  level = math.max(0, level - math.max(0, time - at) * t.limit)
  return { level = level, since = level == 0 and time or since }
end

function bucket.wait(c, t)
  return math.max(0, math.ceil((c.level - (t.capacity - t.cost) * t.window) / t.limit))
end

function bucket.take(c, t)
  c.level = c.level + t.cost * t.window
  return time
end

function bucket.refund(c, t, takenAt, queued)
  if takenAt < c.since then return end
  c.level = math.max(0, c.level - math.max(0, t.cost * t.window - math.max(0, time - takenAt - queued) * t.limit))
end

function bucket.remaining(c, t) return t.capacity - math.ceil(c.level / t.window) end

function bucket.resetIn(c, t) return t.limit == 0 and 0 or math.ceil(c.level / t.limit) end

bucket.queue = bucket.resetIn

function bucket.save(c, t, key) saveNumbers(key, bucket.resetIn(c, t), time, c.level, c.since) end`

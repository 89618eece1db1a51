import type { Counter, Terms } from './algorithm.ts'

interface LogEntry {
  readonly at: number
  readonly cost: number
  readonly id: string
}

/**
 * Every request of the last window. It is the sliding log, and the concurrency limit too: there a request
 * renews its entry while it runs, and takes it out when it ends.
 */
export class Log implements Counter {
  /** Oldest first. Those before `#first` have expired. */
  #entries: LogEntry[] = []
  #first = 0
  #used = 0

  get length(): number {
    return this.#entries.length
  }

  advance({ window }: Terms, now: number): void {
    for (
      let entry = this.#entries[this.#first];
      entry && entry.at <= now - window;
      entry = this.#entries[++this.#first]
    ) {
      this.#used -= entry.cost
    }
    if (this.#first * 2 <= this.#entries.length) return
    this.#entries = this.#entries.slice(this.#first)
    this.#first = 0
  }

  wait({ limit, window, cost }: Terms, now: number): number {
    let excess = this.#used + cost - limit
    for (let index = this.#first; excess > 0; index++) {
      const entry = this.#entries[index] as LogEntry
      excess -= entry.cost
      if (excess <= 0) return entry.at + window - now
    }
    return 0
  }

  take({ cost, id }: Terms, now: number): number {
    this.#entries.push({ at: now, cost, id })
    this.#used += cost
    return now
  }

  /** Gives whether the entry was still there. */
  refund({ cost, id }: Terms): boolean {
    const index = this.#entries.findLastIndex((entry) => entry.id === id)
    if (index < this.#first) return false
    this.#entries.splice(index, 1)
    this.#used -= cost
    return true
  }

  renew(terms: Terms, now: number): void {
    if (this.refund(terms)) this.take(terms, now)
  }

  remaining({ limit }: Terms): number {
    return limit - this.#used
  }

  resetIn({ window }: Terms, now: number): number {
    const oldest = this.#entries[this.#first]
    return oldest ? oldest.at + window - now : 0
  }
}

/**
 * The same in Lua, on a sorted set whose members are "cost id", scored by time.
 *
 * Adding up the costs on each call would take as long as the log is. So one more member, "v1", names the
 * format and has the total as its score, negated so that it sorts first. Every change to the entries must
 * update that total too, or the limit would drift.
 */
export const LOG_LUA = `
local log = {}

local function costOf(member) return tonumber(string.match(member, '^%d+')) end

function log.load(key, t)
  local head = redis.pcall('ZRANGE', key, 0, 1, 'WITHSCORES')
  if head[1] ~= 'v1' or not head[3] then
    if head[1] or head.err then redis.call('DEL', key) end
    return { key = key, used = 0 }
  end
  local c = { key = key, used = -tonumber(head[2]), oldest = tonumber(head[4]) }
  if c.oldest > time - t.window then return c end

  for _, member in ipairs(redis.call('ZRANGEBYSCORE', key, '(0', time - t.window)) do c.used = c.used - costOf(member) end
  redis.call('ZREMRANGEBYSCORE', key, '(0', time - t.window)
  redis.call('ZADD', key, -c.used, 'v1')
  c.oldest = tonumber(redis.call('ZRANGE', key, 1, 1, 'WITHSCORES')[2] or '')
  return c
end

function log.wait(c, t)
  local excess = c.used + t.cost - t.limit
  if excess <= 0 then return 0 end
  local entries = redis.call('ZRANGE', c.key, 1, excess, 'WITHSCORES')
  for i = 1, #entries, 2 do
    excess = excess - costOf(entries[i])
    if excess <= 0 then return tonumber(entries[i + 1]) + t.window - time end
  end
  return t.window
end

function log.take(c, t)
  c.used, c.oldest = c.used + t.cost, c.oldest or time
  redis.call('ZADD', c.key, -c.used, 'v1', time, t.entry)
  redis.call('PEXPIRE', c.key, t.window)
  return time
end

function log.refund(c, t)
  if redis.call('ZREM', c.key, t.entry) == 0 then return false end
  c.used = c.used - t.cost
  if c.used > 0 then redis.call('ZADD', c.key, -c.used, 'v1') else redis.call('DEL', c.key) end
  return true
end

function log.renew(c, t)
  if log.refund(c, t) then log.take(c, t) end
end

function log.remaining(c, t) return t.limit - c.used end

function log.resetIn(c, t) return c.oldest and c.oldest + t.window - time or 0 end

-- Each change has been written as it was made.
function log.save() end`

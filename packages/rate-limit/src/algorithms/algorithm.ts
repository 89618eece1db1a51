/** What one request asks of one counter. */
export interface Terms {
  readonly limit: number
  /** Milliseconds. */
  readonly window: number
  /** The most that the counter can hold: the limit, or a bucket's size. */
  readonly capacity: number
  readonly cost: number
  /** Tells this request's entry in a log from all others. */
  readonly id: string
}

/**
 * One client's count under one algorithm. Times are whole milliseconds.
 *
 * Each algorithm is also written in Lua, as a table with the same methods, which take the counter first, and with
 * `load` and `save` besides. There, `time` is the present and `t` the terms.
 */
export interface Counter {
  /** Brings it up to the present. This comes before every other call. */
  advance(terms: Terms, now: number): void
  /** How long until the cost fits, given that it is within the capacity. 0 if it fits now. */
  wait(terms: Terms, now: number): number
  /** Counts the cost, and gives a receipt for `refund`. */
  take(terms: Terms, now: number): number
  /** `queued` is what `queue` gave just before the cost was taken. */
  refund(terms: Terms, receipt: number, queued: number, now: number): void
  /** How long until all that is in a bucket has drained. */
  queue?(terms: Terms): number
  remaining(terms: Terms, now: number): number
  resetIn(terms: Terms, now: number): number
  /** How many entries it holds, beyond its fixed size. */
  readonly length?: number
}

/**
 * Most counters are three numbers, stored as the string "1 a b c", where 1 is the format. Any other value
 * reads as an empty counter, so that a damaged key cannot fail every request of its client. A key expires when
 * its count no longer matters, or Redis would keep one for every client that it has ever seen.
 */
export const NUMBERS_LUA = `
local function loadNumbers(key)
  local text = redis.pcall('GET', key)
  local a, b, c = string.match(type(text) == 'string' and text or '', '^1 (%S+) (%S+) (%S+)$')
  return tonumber(a or 0) or 0, tonumber(b or 0) or 0, tonumber(c or 0) or 0
end

local function saveNumbers(key, life, a, b, c)
  if life <= 0 then return redis.call('DEL', key) end
  redis.call('SET', key, string.format('1 %.0f %.0f %.0f', a, b, c), 'PXAT', string.format('%.0f', time + math.min(life, 2^50)))
end`

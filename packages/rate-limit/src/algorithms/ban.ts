/** Milliseconds, but for `after`. */
export interface BanTerms {
  /** This many refusals, within `within` of the first, bring the ban. */
  readonly after: number
  readonly within: number
  readonly duration: number
}

/** One client's refusals under one limit. */
export class Ban {
  #start = 0
  #strikes = 0
  #until = 0

  /** How much longer the client is banned. */
  wait(now: number): number {
    return Math.max(0, this.#until - now)
  }

  strike({ after, within, duration }: BanTerms, now: number): void {
    if (this.#strikes === 0 || now >= this.#start + within) {
      this.#start = now
      this.#strikes = 0
    }
    if (++this.#strikes < after) return
    this.#until = now + duration
    this.#strikes = 0
  }
}

/**
 * The same in Lua. The stored numbers are the time of the first refusal, the refusals since, and the ban's
 * end. The script adds no refusal during a ban, so retrying does not make a ban longer.
 */
export const BAN_LUA = `
local ban = {}

function ban.load(key)
  local start, strikes, ends = loadNumbers(key)
  return { key = key, start = start, strikes = strikes, ends = ends }
end

function ban.wait(b) return math.max(0, b.ends - time) end

function ban.strike(b, t)
  if b.strikes == 0 or time >= b.start + t.within then b.start, b.strikes = time, 0 end
  b.strikes = b.strikes + 1
  if b.strikes >= t.after then b.ends, b.strikes = time + t.duration, 0 end
  saveNumbers(b.key, b.strikes == 0 and t.duration or b.start + t.within - time, b.start, b.strikes, b.ends)
end`

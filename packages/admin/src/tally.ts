import { randomUUID } from 'node:crypto'
import { DAY, MINUTE, monotonic, noop, SECOND } from '@millpond/core'
import { defineScript, type RedisAdapter } from '@millpond/redis'

// Each instance counts its own events, and the dashboard shows the totals of all instances. From time to time an
// instance adds what it has counted since its last report to a hash in Redis, so no request waits for
// statistics. Some services charge for each command, so a busy instance reports every few seconds, and an idle one
// only says once a minute that it is alive.
//
// A count is marked as reported before the call and unmarked if the call fails. Otherwise two overlapping
// reports would add it twice, or an outage would lose it. If Redis ran the call and only the reply was lost,
// it is added twice, which statistics can bear.

const TICK = SECOND
/** An instance earns one report in this many ticks, and can save up a few, so that a burst shows at once. */
export const TICKS_PER_REPORT = 5
const MOST_SAVED_TICKS = 5 * TICKS_PER_REPORT
const PRESENCE_INTERVAL = MINUTE
/** An instance that was killed counts as part of the fleet for this long after it last said that it was alive. */
const PRESENCE = 1.5 * PRESENCE_INTERVAL
/** Every release takes an instance for gone when its score is this far in the past. */
const SCORE_LIFE = 15 * SECOND
const FIELDS_PER_CALL = 500

type Purpose = 'count' | 'alive' | 'read' | 'leave'

/**
 * Adds to the totals. For every purpose but 'count' it also notes that this instance is alive or has left, and
 * forgets the instances that have stopped reporting. For 'read' it gives the number of instances and the totals.
 *
 * Keys: the hash of totals, and the sorted set of instances.
 * Arguments: the instance, the purpose, and each field with its increase.
 */
const ADD = defineScript(`
local function run(keys, args)
  local time, purpose = math.floor(now / 1000), args[2]
  for i = 3, #args, 2 do redis.call('HINCRBY', keys[1], args[i], args[i + 1]) end
  redis.call('PEXPIRE', keys[1], ${DAY})
  if purpose == 'count' then return end
  if purpose == 'leave' then return redis.call('ZREM', keys[2], args[1]) end
  redis.call('ZADD', keys[2], time + ${PRESENCE - SCORE_LIFE}, args[1])
  redis.call('ZREMRANGEBYSCORE', keys[2], 0, time - ${SCORE_LIFE})
  redis.call('PEXPIRE', keys[2], ${PRESENCE})
  return purpose == 'read' and { redis.call('ZCARD', keys[2]), redis.call('HGETALL', keys[1]) }
end`)

/** A count, under a kind and its labels. */
export type Row = [labels: string[], count: number]

interface Count {
  total: number
  /** How much of it Redis has. */
  reported: number
}

/** This instance's counts, and through Redis the fleet's. No label holds a line break. */
export class Tally {
  readonly #counts = new Map<string, Count>()
  readonly #redis: RedisAdapter | undefined
  readonly #keys: string[]
  readonly #id = randomUUID()
  readonly #timer: NodeJS.Timeout | undefined
  #savedTicks = MOST_SAVED_TICKS
  /** When this instance last told Redis that it is alive, in monotonic time. */
  #presentAt = Number.NEGATIVE_INFINITY

  constructor(redis: RedisAdapter | undefined, prefix: string) {
    this.#redis = redis
    this.#keys = [`${prefix}:admin:{stats}:v1`, `${prefix}:admin:{stats}:instances`]
    if (redis) this.#timer = setInterval(() => this.#tick(), TICK).unref()
  }

  add(...labels: string[]): void {
    const field = labels.join('\n')
    const count = this.#counts.get(field)
    if (count) count.total++
    else this.#counts.set(field, { total: 1, reported: 0 })
  }

  own(): Row[] {
    return Array.from(this.#counts, ([field, { total }]) => [field.split('\n'), total])
  }

  /** With Redis away, the fleet is this instance alone. */
  async fleet(): Promise<{ instances: number; rows: Row[] }> {
    const reply = await this.#report('read').catch(noop)
    if (!reply) return { instances: 1, rows: this.own() }
    const [instances, flat] = reply as [number, Buffer[]]
    const rows = flat.flatMap((field, index): Row[] =>
      index % 2 ? [] : [[String(field).split('\n'), Number(flat[index + 1])]],
    )
    return { instances: Number(instances), rows }
  }

  async close(): Promise<void> {
    clearInterval(this.#timer)
    await this.#report('leave').catch(noop)
  }

  #tick(): void {
    this.#savedTicks = Math.min(this.#savedTicks + 1, MOST_SAVED_TICKS)
    if (this.#savedTicks < TICKS_PER_REPORT) return
    const isPresenceDue = monotonic() - this.#presentAt >= PRESENCE_INTERVAL
    if (!isPresenceDue && this.#unreported().length === 0) return
    this.#savedTicks -= TICKS_PER_REPORT
    this.#report(isPresenceDue ? 'alive' : 'count').catch(noop)
  }

  #unreported(): [field: string, count: Count][] {
    return [...this.#counts].filter(([, { total, reported }]) => total > reported)
  }

  async #report(purpose: Purpose): Promise<unknown> {
    const redis = this.#redis
    if (!redis) return undefined
    const [first = [], ...rest] = chunksOf(this.#unreported(), FIELDS_PER_CALL)
    for (const due of rest) this.#send(redis, 'count', due).catch(noop)
    if (purpose === 'count') return this.#send(redis, purpose, first)
    // Noted before the reply, or the next tick would say the same again.
    const before = this.#presentAt
    this.#presentAt = monotonic()
    return this.#send(redis, purpose, first).catch((error) => {
      this.#presentAt = before
      throw error
    })
  }

  async #send(redis: RedisAdapter, purpose: Purpose, due: [string, Count][]): Promise<unknown> {
    const increases = due.map(([field, count]) => ({ field, count, by: count.total - count.reported }))
    for (const { count, by } of increases) count.reported += by
    try {
      const args = increases.flatMap(({ field, by }) => [field, by])
      return await redis.run(ADD, this.#keys, [this.#id, purpose, ...args])
    } catch (error) {
      for (const { count, by } of increases) count.reported -= by
      throw error
    }
  }
}

function chunksOf<T>(items: T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, at) =>
    items.slice(at * size, (at + 1) * size),
  )
}

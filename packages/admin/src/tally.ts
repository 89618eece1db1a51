import { randomUUID } from 'node:crypto'
import { DAY, noop, SECOND } from '@millpond/core'
import { defineScript, type RedisAdapter } from '@millpond/redis'

// Each instance counts its own events, and the dashboard shows the totals of all instances. Once a second an
// instance adds what it has counted since its last report to a hash in Redis, so no request waits for
// statistics.
//
// A count is marked as reported before the call and unmarked if the call fails. Otherwise two overlapping
// reports would add it twice, or an outage would lose it. If Redis ran the call and only the reply was lost,
// it is added twice, which statistics can bear.

const FLUSH_INTERVAL = SECOND
/** An instance counts as part of the fleet for this long after it last reported. */
const PRESENCE = 15 * SECOND
const FIELDS_PER_CALL = 500

/**
 * Adds to the totals, notes that this instance is alive, and forgets the instances that have stopped
 * reporting.
 *
 * Keys: the hash of totals, and the sorted set of instances.
 * Arguments: the instance, 'read' to get the number of instances and the totals, and each field with its
 * increase.
 */
const ADD = defineScript(`
local function run(keys, args)
  local time = math.floor(now / 1000)
  for i = 3, #args, 2 do redis.call('HINCRBY', keys[1], args[i], args[i + 1]) end
  redis.call('ZADD', keys[2], time, args[1])
  redis.call('ZREMRANGEBYSCORE', keys[2], 0, time - ${PRESENCE})
  redis.call('PEXPIRE', keys[1], ${DAY})
  redis.call('PEXPIRE', keys[2], ${PRESENCE})
  return args[2] == 'read' and { redis.call('ZCARD', keys[2]), redis.call('HGETALL', keys[1]) }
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
  #reportedAt = 0

  constructor(redis: RedisAdapter | undefined, prefix: string) {
    this.#redis = redis
    this.#keys = [`${prefix}:admin:{stats}:v1`, `${prefix}:admin:{stats}:instances`]
    if (redis) this.#timer = setInterval(() => this.#report(false).catch(noop), FLUSH_INTERVAL).unref()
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
    const reply = await this.#report(true).catch(noop)
    if (!reply) return { instances: 1, rows: this.own() }
    const [instances, flat] = reply as [number, Buffer[]]
    const rows = flat.flatMap((field, index): Row[] =>
      index % 2 ? [] : [[String(field).split('\n'), Number(flat[index + 1])]],
    )
    return { instances: Number(instances), rows }
  }

  async close(): Promise<void> {
    clearInterval(this.#timer)
    await this.#report(false).catch(noop)
  }

  async #report(reads: boolean): Promise<unknown> {
    const due = [...this.#counts]
      .filter(([, { total, reported }]) => total > reported)
      .slice(0, FIELDS_PER_CALL)
    if (!this.#redis || (!reads && due.length === 0 && Date.now() - this.#reportedAt < PRESENCE / 3))
      return undefined
    this.#reportedAt = Date.now()
    const increases = due.map(([field, count]) => ({ field, count, by: count.total - count.reported }))
    for (const { count, by } of increases) count.reported += by
    try {
      return await this.#redis.run(ADD, this.#keys, [
        this.#id,
        reads ? 'read' : '',
        ...increases.flatMap(({ field, by }) => [field, by]),
      ])
    } catch (error) {
      for (const { count, by } of increases) count.reported -= by
      throw error
    }
  }
}

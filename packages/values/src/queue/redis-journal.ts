import { randomUUID } from 'node:crypto'
import { monotonic, noop } from '@millpond/core'
import { type Argument, defineScript, type RedisAdapter, type Reply, type Script } from '@millpond/redis'
import { MAX_QUEUED_WRITES } from '../limits.ts'
import { BATCH, type Dead, type Journal, type Queued, queueFull, type Write } from './journal.ts'

/** How soon another process takes over from a leader that died. */
const LEAD = 3000
const FORMAT = '1'

// The keys are the stream, the dead letters and the leader. An entry has v, key and value, and a dead letter error too.

const APPEND = defineScript(`
local function run(keys, args)
  if redis.call('XLEN', keys[1]) >= ${MAX_QUEUED_WRITES} then return false end
  return redis.call('XADD', keys[1], '*', 'v', '${FORMAT}', 'key', args[1], 'value', args[2])
end`)

/** Every leader reads under one consumer name, and so inherits what the last one left unsettled. */
const TAKE = defineScript(`
local function read(stream, from)
  local reply = redis.call('XREADGROUP', 'GROUP', 'millpond', 'leader', 'COUNT', ${BATCH}, 'STREAMS', stream, from)
  return reply and reply[1][2] or {}
end

local function run(keys, args)
  if redis.call('XLEN', keys[1]) == 0 or (redis.call('GET', keys[3]) or args[1]) ~= args[1] then return false end
  redis.call('SET', keys[3], args[1], 'PX', args[2])
  redis.pcall('XGROUP', 'CREATE', keys[1], 'millpond', '0')
  local unsettled = read(keys[1], '0')
  return #unsettled > 0 and unsettled or read(keys[1], '>')
end`)

const KEEP_LEAD = defineScript(`
local function run(keys, args)
  return redis.call('GET', keys[3]) == args[1] and redis.call('PEXPIRE', keys[3], args[2])
end`)

const SETTLE = defineScript(`
local function run(keys, args)
  if args[2] then redis.call('XADD', keys[2], '*', 'v', '${FORMAT}', 'key', args[2], 'value', args[3], 'error', args[4]) end
  redis.call('XACK', keys[1], 'millpond', args[1])
  redis.call('XDEL', keys[1], args[1])
end`)

const LIST_DEAD = defineScript(
  `local function run(keys) return redis.call('XRANGE', keys[2], '-', '+', 'COUNT', ${BATCH}) end`,
)

function entriesOf(reply: Reply): (Queued & Dead)[] {
  return ((reply ?? []) as [Buffer, Buffer[] | null][]).map(([id, fields]) => {
    const [, format, , key, , body = Buffer.alloc(0), , error] = fields ?? []
    // A later release's write is left for that release.
    if (fields && String(format) !== FORMAT)
      throw new Error(`a queued write has the unknown format ${format}`)
    return { id: String(id), key: JSON.parse(String(key ?? '""')), body, error: String(error ?? '') }
  })
}

/** A Redis Stream with a consumer group. One process reads it at a time, which keeps each key's writes in order. */
export class RedisJournal implements Journal {
  readonly isDurable = true
  readonly #redis: RedisAdapter
  readonly #keys: string[]
  readonly #token = randomUUID()
  #leadsUntil = 0
  #renewal: NodeJS.Timeout | undefined

  constructor(redis: RedisAdapter, prefix: string, name: string) {
    this.#redis = redis
    this.#keys = ['writes', 'dead', 'leader'].map((part) => `${prefix}:queue:{${name}}:${part}`)
  }

  get isLeader(): boolean {
    return monotonic() < this.#leadsUntil
  }

  async append({ key, body }: Write): Promise<void> {
    if (!(await this.#run(APPEND, JSON.stringify(key), body))) throw queueFull()
  }

  async take(): Promise<Queued[]> {
    const writes = entriesOf(await this.#lead(TAKE))
    if (writes.length > 0)
      this.#renewal ??= setInterval(() => this.#lead(KEEP_LEAD).catch(noop), LEAD / 3).unref()
    return writes
  }

  settle({ id, key, body }: Queued, error?: string): Promise<unknown> {
    return error === undefined
      ? this.#run(SETTLE, id)
      : this.#run(SETTLE, id, JSON.stringify(key), body, error)
  }

  async deadLetters(): Promise<Dead[]> {
    return entriesOf(await this.#run(LIST_DEAD))
  }

  async resign(): Promise<void> {
    if (!this.#renewal) return
    clearInterval(this.#renewal)
    this.#renewal = undefined
    this.#leadsUntil = 0
    await this.#run(KEEP_LEAD, this.#token, 0).catch(noop)
  }

  async #lead(script: Script): Promise<Reply> {
    const askedAt = monotonic()
    const reply = await this.#run(script, this.#token, LEAD)
    this.#leadsUntil = reply ? askedAt + LEAD : 0
    return reply
  }

  async #run(script: Script, ...args: Argument[]): Promise<Reply> {
    await this.#redis.started()
    return this.#redis.run(script, this.#keys, args)
  }
}

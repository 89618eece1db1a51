// The ledger that all instances share, as Lua. ledger/ledger.ts explains what a ledger is for. Redis adds a
// difficulty: it may evict the ledger, expire it, or come back from a snapshot that lacks the latest purges,
// while the records that those purges named are still there.
//
// Invariant: losing markers can cost hits, but never brings a purged record back. Two numbers make it so:
// - The epoch identifies one ledger, and each record carries it. A ledger that is missing or damaged is replaced
//   by one with a new epoch, under which no earlier record is valid.
// - The floor is the position of the latest marker that was forgotten. A record from before it counts as purged.
//
// Without them, an evicted marker would look the same as a purge that never happened.

import { defineScript, type Reply, type Script } from '@millpond/redis'

/** How long, in milliseconds, the ledger at least outlives its last use by a fill or a purge. */
export const HOLD = 3000
/** How long, in milliseconds, an instance may answer from its memory without hearing from Redis. */
export const LEASE = 1000
/**
 * The format version of the ledger and of purge messages. An instance that meets another version treats
 * everything as purged.
 */
export const FORMAT = '1'
/** The most milliseconds that are added to the ledger's life, so that the next calls need not extend it again. */
const MOST_SLACK = 30_000

/** Where the ledger stood at one moment. */
export interface Head {
  readonly epoch: number
  /** The position of the latest purge. */
  readonly position: number
  /** No prefix or pattern was purged between this position and `position`. */
  readonly wildcardAt: number
}

/** Reads a reply that begins with what the Lua function `headOf` gives. */
export function headOf(reply: Reply): Head | undefined {
  if (!Array.isArray(reply)) return undefined
  return { epoch: Number(reply[0]), position: Number(reply[1]), wildcardAt: Number(reply[2]) }
}

/** What Redis said of the ledger at one moment. Times are monotonic. */
export interface Reading extends Head {
  /** Redis read the ledger no earlier than this. */
  readonly askedAt: number
  /** The adapter's generation then. */
  readonly generation: number
  readonly lastsUntil: number
  /** The longest life, in milliseconds, for which it keeps markers. */
  readonly longest: number
}

/** Reads the reply of `READ_HEAD` or `HOLD_LEDGER`. */
export function readingOf(reply: Reply[], askedAt: number, generation: number): Reading {
  return {
    epoch: Number(reply[0]),
    position: Number(reply[1]),
    wildcardAt: Number(reply[2]),
    askedAt,
    generation,
    lastsUntil: askedAt + Number(reply[3]),
    longest: Number(reply[4]),
  }
}

/**
 * Functions that the ledger's scripts share. Each script gets these keys:
 * - `state`, a hash of `v` (the format), `epoch`, `head` (the latest purge's position), `floor`, `longest` (the
 *   longest life of any record) and `server` (the id of the Redis process). It also has a `length <n>` field for
 *   each length of purged prefix, and the pattern markers with their count, `patterns`.
 * - `marks`, a sorted set of all markers, scored by position. Each begins with 'h ' if hard or 's ' if soft.
 * - `leases`, a sorted set of instances, scored by the time at which their lease ends.
 * - `witness`, only where Redis gives no id: see restarts.ts.
 *
 * The first release does not know the following fields of `state`. Each stays true, or shows that it is out of
 * date, when that release writes to the ledger.
 * - `keptUntil`: none of the first three keys expires before this time. `witnessUntil` says so of the fourth.
 * - `wildcardAt`: the position of the latest prefix or pattern, as of the head `wildcardAsOf`.
 * - `oldestPatterns`: see `ADD_MARKERS`.
 *
 * Positions and times are microseconds of Redis's clock. Each sorted set has the extra member `PRESENT`, so that
 * an empty set can be told from an evicted one.
 *
 * Some services charge for each command that a script runs, so the usual paths run as few as they can.
 */
const LEDGER = `
local PRESENT = '.'

-- Gives nil if the hash is missing or damaged.
local function loadState(keys)
  local fields = redis.pcall('HMGET', keys[1], 'epoch', 'head', 'floor', 'longest', 'v',
    'patterns', 'keptUntil', 'witnessUntil', 'wildcardAsOf', 'wildcardAt')
  local function number(index) return tonumber(fields[index] or '') end
  if fields[5] ~= '${FORMAT}' or not (number(1) and number(2) and number(3) and number(4)) then return nil end
  return {
    state = keys[1], marks = keys[2], leases = keys[3], witness = keys[4],
    epoch = number(1), head = number(2), floor = number(3), longest = number(4),
    patterns = number(6) or 0, keptUntil = number(7) or 0, witnessUntil = number(8) or 0,
    wildcardAt = number(9) == number(2) and number(10) or number(2),
  }
end

-- Gives nil if either key is missing or damaged, since half a ledger cannot be trusted.
local function load(keys)
  local ledger = loadState(keys)
  local present = ledger and redis.pcall('ZSCORE', ledger.marks, PRESENT)
  return present and type(present) ~= 'table' and ledger or nil
end

-- The same, for scripts that only read. The calls of one batch share it.
local loaded = {}
local function loadOnce(keys)
  if loaded[keys[1]] == nil then loaded[keys[1]] = load(keys) or false end
  return loaded[keys[1]]
end

local function headOf(ledger, ...) return { ledger.epoch, ledger.head, ledger.wildcardAt, ... } end

local function positionOf(ledger) return string.format('%.0f/%.0f', ledger.epoch, ledger.head) end

local function kindOf(member) return string.match(member, '^. (%a+) ') end

-- The milliseconds for which all the ledger's keys are sure to last.
local function lifeOf(ledger)
  local keptUntil = ledger.witness and math.min(ledger.keptUntil, ledger.witnessUntil) or ledger.keptUntil
  return math.floor((keptUntil - now) / 1000)
end

-- Writes a string that Redis holds as text, but would load from a snapshot as a number.
local function writeWitness(key)
  redis.call('SET', key, '1')
  redis.call('APPEND', key, '1')
end

-- Makes the ledger last at least this long. Gives true if it had to extend it.
local function keep(ledger, milliseconds)
  if lifeOf(ledger) >= milliseconds then return false end
  local slack = math.min(math.floor(milliseconds / 2), ${MOST_SLACK})
  local life = math.max(milliseconds + slack, redis.call('PTTL', ledger.state))
  for _, key in ipairs({ ledger.state, ledger.marks, ledger.leases }) do redis.call('PEXPIRE', key, life) end
  ledger.keptUntil = now + life * 1000
  if ledger.witness then
    -- A witness that is still due to exist is never written again, as that would hide a restart.
    if ledger.witnessUntil <= now then writeWitness(ledger.witness) end
    redis.call('PEXPIRE', ledger.witness, life + ${HOLD})
    ledger.witnessUntil = ledger.keptUntil
  end
  redis.call('HSET', ledger.state, 'keptUntil', ledger.keptUntil, 'witnessUntil', ledger.witnessUntil)
  return true
end

-- An id that is new with each start of the server. Dragonfly has only the second. Empty where INFO is denied.
local function serverId()
  local function find(section, name)
    local info = redis.pcall('INFO', section)
    return type(info) == 'string' and string.match(info, name .. ':(%x+)')
  end
  return find('server', 'run_id') or find('replication', 'master_replid') or ''
end

local function open(keys)
  local ledger = load(keys)
  if not ledger then
    redis.call('UNLINK', keys[1], keys[2])
    -- A purge before this point may have gone with a ledger that expired.
    local floor = now - ${HOLD} * 1000
    redis.call('HSET', keys[1], 'v', '${FORMAT}', 'epoch', now, 'head', floor, 'floor', floor, 'longest', 0, 'server', serverId())
    redis.call('ZADD', keys[2], '+inf', PRESENT)
    ledger = loadState(keys)
  end
  keep(ledger, ${HOLD})
  return ledger
end

-- Opens the ledger and its set of leases. If that set was evicted, instances may hold leases that Redis no longer
-- knows of. So a new set scores PRESENT with the time by which those must have ended. Gives the ledger, and the
-- microseconds until then.
local function openWithLeases(keys)
  local present = redis.pcall('ZSCORE', keys[3], PRESENT)
  if type(present) == 'table' then
    redis.call('DEL', keys[3])
    present = false
  end
  -- Drops old leases. A Redis that is out of memory lets a script go on writing once it has made one such call.
  redis.call('ZREMRANGEBYSCORE', keys[3], '(0', now - 60 * 1000000)
  local ledger = open(keys)
  local doubtUntil = tonumber(present or now + ${LEASE} * 1000)
  if doubtUntil ~= 0 then
    redis.call('ZADD', keys[3], doubtUntil > now and doubtUntil or 0, PRESENT)
    -- It lasts as long as the ledger, so that a quiet spell does not look like an eviction.
    redis.call('PEXPIRE', keys[3], redis.call('PTTL', keys[1]))
  end
  return ledger, math.max(0, doubtUntil - now)
end
`

/** A script that may use the ledger's functions. Every such script is safe to run twice. */
export const withLedger = (lua: string): Script => defineScript(LEDGER + lua, { isRepeatable: true })

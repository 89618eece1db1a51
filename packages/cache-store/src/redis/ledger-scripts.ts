// The ledger that all instances share, as Lua scripts. ledger/ledger.ts explains what a ledger is for. Redis adds
// a difficulty: it may evict the ledger, expire it, or come back from a snapshot that lacks the latest purges,
// while the records that those purges named are still there.
//
// Invariant: losing markers can cost hits, but never brings a purged record back. Two numbers make it so:
// - The epoch identifies one ledger, and each record carries it. A ledger that is missing or damaged is replaced
//   by one with a new epoch, under which no earlier record is valid.
// - The floor is the position of the latest marker that was forgotten. A record from before it counts as purged.
//
// Without them, an evicted marker would look the same as a purge that never happened.

import { defineScript } from '@millpond/redis'
import { MAX_PATTERN_MARKERS, MAX_REDIS_MARKERS } from '../limits.ts'

/** How long, in milliseconds, the ledger outlives its last use by a fill or a purge. */
export const HOLD = 3000
/** How long, in milliseconds, an instance may answer from its memory without hearing from Redis. */
export const LEASE = 1000
/**
 * The format version of the ledger and of purge messages. An instance that meets another version treats
 * everything as purged.
 */
export const FORMAT = '1'

/**
 * Functions that the scripts below share. Each script gets three keys:
 * - `state`, a hash of `v` (the format), `epoch`, `head` (the latest purge's position), `floor`, `longest` (the
 *   longest life of any record) and `server` (the run id of the Redis process). It also has a `length <n>` field
 *   for each length of purged prefix, and the pattern markers with their count.
 * - `marks`, a sorted set of all markers, scored by position. Each begins with 'h ' if hard or 's ' if soft.
 * - `leases`, a sorted set of instances, scored by the time at which their lease ends.
 *
 * Positions are microseconds of Redis's clock. Each sorted set has the extra member `PRESENT`, so that an empty
 * set can be told from an evicted one.
 */
const LEDGER = `
local PRESENT = '.'

-- Gives nil if either key is missing or damaged, since half a ledger cannot be trusted.
local function load(state, marks)
  local fields = redis.pcall('HMGET', state, 'epoch', 'head', 'floor', 'longest', 'v')
  if fields[5] ~= '${FORMAT}' then return nil end
  for i = 1, 4 do if not tonumber(fields[i] or '') then return nil end end
  if type(redis.pcall('ZSCORE', marks, PRESENT)) ~= 'string' then return nil end
  return {
    state = state, marks = marks,
    epoch = tonumber(fields[1]), head = tonumber(fields[2]),
    floor = tonumber(fields[3]), longest = tonumber(fields[4]),
  }
end

local function keep(ledger, milliseconds)
  if redis.call('PTTL', ledger.state) >= milliseconds then return end
  redis.call('PEXPIRE', ledger.state, milliseconds)
  redis.call('PEXPIRE', ledger.marks, milliseconds)
end

-- Empty where the user may not run INFO.
local function serverId()
  local info = redis.pcall('INFO', 'server')
  return type(info) == 'string' and string.match(info, 'run_id:(%x+)') or ''
end

local function open(state, marks)
  local ledger = load(state, marks)
  if not ledger then
    redis.call('UNLINK', state, marks)
    -- A purge before this point may have gone with a ledger that expired.
    local floor = now - ${HOLD} * 1000
    redis.call('HSET', state, 'v', '${FORMAT}', 'epoch', now, 'head', floor, 'floor', floor, 'longest', 0, 'server', serverId())
    redis.call('ZADD', marks, '+inf', PRESENT)
    ledger = load(state, marks)
  end
  keep(ledger, ${HOLD})
  return ledger
end

-- If the set of leases was evicted, instances may hold leases that Redis no longer knows of. So a new set
-- scores PRESENT with the time by which those must have ended. Gives the microseconds until then.
local function openLeases(state, key)
  -- Drops old leases. A Redis that is out of memory lets a script go on writing once it has made one such call.
  if type(redis.pcall('ZREMRANGEBYSCORE', key, '(0', now - ${HOLD} * 1000)) == 'table' then redis.call('DEL', key) end
  local doubtUntil = tonumber(redis.call('ZSCORE', key, PRESENT) or now + ${LEASE} * 1000)
  redis.call('ZADD', key, doubtUntil > now and doubtUntil or 0, PRESENT)
  -- It lasts as long as the ledger, so that a quiet spell does not look like an eviction.
  redis.call('PEXPIRE', key, math.max(${HOLD}, redis.call('PTTL', state)))
  return math.max(0, doubtUntil - now)
end

local function positionOf(ledger) return string.format('%.0f/%.0f', ledger.epoch, ledger.head) end

local function kindOf(member) return string.match(member, '^. (%a+) ') end

-- Forgetting a marker raises the floor, so it can cost hits but never revive an entry.
local function forget(ledger, member, position)
  redis.call('ZREM', ledger.marks, member)
  if redis.call('HDEL', ledger.state, member) == 1 then redis.call('HINCRBY', ledger.state, 'patterns', -1) end
  ledger.floor = math.max(ledger.floor, position)
  redis.call('HSET', ledger.state, 'floor', ledger.floor)
end

-- Forgets a few of the markers that are older than any entry, or beyond the limit.
local function trim(ledger, most)
  local surplus = redis.call('ZCARD', ledger.marks) - 1 - ${MAX_REDIS_MARKERS}
  local horizon = now - (ledger.longest + 60000) * 1000
  for count = 1, most do
    local oldest = redis.call('ZRANGE', ledger.marks, 0, 0, 'WITHSCORES')
    if oldest[1] == PRESENT or (count > surplus and tonumber(oldest[2]) > horizon) then return end
    forget(ledger, oldest[1], tonumber(oldest[2]))
  end
end
`

const withLedger = (lua: string): ReturnType<typeof defineScript> => defineScript(LEDGER + lua)

/**
 * Run after each new connection. A restarted server or a promoted replica may lack the latest purges, and would
 * serve what they named. So this deletes a ledger that another Redis process began.
 */
export const VERIFY = withLedger(`
local function run(keys)
  local writer, server = redis.pcall('HGET', keys[1], 'server'), serverId()
  if writer and writer ~= '' and server ~= '' and writer ~= server then redis.call('UNLINK', keys[1], keys[2]) end
end`)

/**
 * Gives the epoch and the head, or nothing if there is no ledger. A record stamped with both needs no further
 * check.
 */
export const READ_HEAD = withLedger(`
local function run(keys)
  local ledger = load(keys[1], keys[2])
  return ledger and { ledger.epoch, ledger.head }
end`)

/**
 * Gives the epoch and the head, creates the ledger if there is none, and keeps it for `HOLD` at least. Fills call
 * it while they run: if the ledger expired under one, its record would be stamped with a dead epoch.
 */
export const HOLD_LEDGER = withLedger(`
local function run(keys)
  local ledger = open(keys[1], keys[2])
  return { ledger.epoch, ledger.head }
end`)

/**
 * Run with each write of a record. It makes the ledger last as long as the record, which is invalid without it,
 * and forgets a few old markers. Arguments: the record's life in milliseconds.
 */
export const OUTLIVE = withLedger(`
local function run(keys, args)
  local ledger, life = load(keys[1], keys[2]), tonumber(args[1])
  if not ledger then return end
  if life > ledger.longest then
    ledger.longest = life
    redis.call('HSET', ledger.state, 'longest', life)
  end
  keep(ledger, life)
  redis.call('PEXPIRE', keys[3], redis.call('PTTL', keys[1]))
  trim(ledger, 4)
end`)

/**
 * Grants a lease, and records it so that later purges wait for the instance. The grant is published and not
 * returned, so that it reaches the instance after every earlier purge.
 *
 * Arguments: the instance, its channel, and a text to send back with the grant. Without the last two, it ends the
 * lease.
 */
export const LEASE_SCRIPT = withLedger(`
local function run(keys, args)
  if not args[2] then return redis.call('ZREM', keys[3], args[1]) end
  openLeases(keys[1], keys[3])
  redis.call('PUBLISH', args[2], 'grant ' .. positionOf(open(keys[1], keys[2])) .. ' ' .. args[3])
  redis.call('ZADD', keys[3], now + ${LEASE} * 1000, args[1])
end`)

/** Sends a confirmation. Arguments: the channel and the message. */
export const PUBLISH = defineScript(`local function run(_, args) redis.call('PUBLISH', args[1], args[2]) end`)

/**
 * Makes a purge: adds its markers, publishes it, and lists the leases. These are one step, so that no lease can
 * be granted in between to an instance that neither hears the purge nor is waited for. The message begins with
 * the ledger's previous position, from which an instance can tell that it has missed one.
 *
 * Arguments: the channel, the rest of the message, and the markers. Gives the number of subscribers, the
 * microseconds for which unknown leases may last, whether Redis may have evicted keys, and each lease with its
 * time left.
 */
export const ADD_MARKERS = withLedger(`
local function forgetOldestPattern(ledger)
  local fields, oldest, position = redis.call('HGETALL', ledger.state), nil, math.huge
  for i = 1, #fields, 2 do
    if kindOf(fields[i]) == 'pattern' and tonumber(fields[i + 1]) < position then
      oldest, position = fields[i], tonumber(fields[i + 1])
    end
  end
  forget(ledger, oldest, position)
end

local function run(keys, args)
  local doubt, members = openLeases(keys[1], keys[3]), { unpack(args, 3) }
  local ledger = open(keys[1], keys[2])
  local previous, position = positionOf(ledger), math.max(now, ledger.head + 1)
  ledger.head = position
  redis.call('HSET', ledger.state, 'head', position)
  for _, member in ipairs(members) do
    redis.call('ZADD', ledger.marks, position, member)
    local kind = kindOf(member)
    if kind == 'prefix' then
      redis.call('HSET', ledger.state, 'length ' .. (#member - #'h prefix '), position)
    elseif kind == 'pattern' and redis.call('HSET', ledger.state, member, position) == 1 then
      if redis.call('HINCRBY', ledger.state, 'patterns', 1) > ${MAX_PATTERN_MARKERS} then forgetOldestPattern(ledger) end
    end
  end
  trim(ledger, #members + 16)

  local listeners = redis.pcall('PUBLISH', args[1], previous .. ' ' .. positionOf(ledger) .. ' ' .. args[2])
  local stats = doubt > 0 and redis.pcall('INFO', 'stats')
  local reply = { tonumber(listeners) or 0, doubt, type(stats) == 'string' and string.find(stats, 'evicted_keys:0') and 0 or 1 }
  local leases = redis.call('ZRANGEBYSCORE', keys[3], now, '+inf', 'WITHSCORES')
  for i = 1, #leases, 2 do
    if leases[i] ~= PRESENT then reply[#reply + 1] = { leases[i], tonumber(leases[i + 1]) - now } end
  end
  return reply
end`)

/**
 * Checks a record that is older than the latest purge. Gives each marker after `since` that may name it, followed
 * by its position. That includes all patterns, which the caller matches. Gives nothing if the record is from
 * another epoch or from before the floor, and so must count as purged.
 *
 * Arguments: the record's epoch and `since`, the number of its URLs, those URLs, and its exact markers.
 */
export const FIND_MARKERS = withLedger(`
local function run(keys, args)
  local ledger, since, found = load(keys[1], keys[2]), tonumber(args[2]), {}
  if not ledger or ledger.epoch ~= tonumber(args[1]) or since < ledger.floor then return nil end
  if since >= ledger.head then return found end

  local function add(member, position)
    if position and tonumber(position) > since then
      found[#found + 1] = member
      found[#found + 1] = tonumber(position)
    end
  end
  -- A record's URLs mostly share their prefixes, so each marker is looked up only once.
  local seen = {}
  local function look(marker)
    if seen[marker] then return end
    seen[marker] = true
    for _, member in ipairs({ 'h ' .. marker, 's ' .. marker }) do
      add(member, redis.call('ZSCORE', ledger.marks, member))
    end
  end

  local lastUrl = 3 + tonumber(args[3])
  for i = lastUrl + 1, #args do look(args[i]) end
  local fields = redis.call('HGETALL', ledger.state)
  for i = 1, #fields, 2 do
    if (tonumber(fields[i + 1]) or 0) > since then
      local length = tonumber(string.match(fields[i], '^length (%d+)$'))
      if length then
        for url = 4, lastUrl do
          if length <= #args[url] then look('prefix ' .. string.sub(args[url], 1, length)) end
        end
      elseif kindOf(fields[i]) == 'pattern' then
        add(fields[i], fields[i + 1])
      end
    end
  end
  return found
end`)

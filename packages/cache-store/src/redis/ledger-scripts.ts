// The scripts that keep the ledger in Redis and add to it. ledger-lua.ts describes its keys.

import { defineScript } from '@millpond/redis'
import { MAX_PATTERN_MARKERS, MAX_REDIS_MARKERS } from '../limits.ts'
import { LEASE, withLedger } from './ledger-lua.ts'

/** How many of the oldest patterns one pass over all of them finds. */
const PATTERNS_PER_SEARCH = 100

const FORGETTING = `
-- Takes markers, each followed by its position. It raises the floor, so it can cost hits but never revive an entry.
local function forget(ledger, found)
  if #found == 0 then return end
  local members, patterns = {}, {}
  for i = 1, #found, 2 do
    members[#members + 1] = found[i]
    if kindOf(found[i]) == 'pattern' then patterns[#patterns + 1] = found[i] end
    ledger.floor = math.max(ledger.floor, tonumber(found[i + 1]))
  end
  if #patterns > 0 then ledger.patterns = ledger.patterns - redis.call('HDEL', ledger.state, unpack(patterns)) end
  redis.call('HSET', ledger.state, 'floor', ledger.floor, 'patterns', ledger.patterns)
  redis.call('ZREM', ledger.marks, unpack(members))
end

-- Forgets a limited number of the markers that are older than any record.
local function forgetUnneeded(ledger, most)
  local horizon = now - (ledger.longest + 60000) * 1000
  forget(ledger, redis.call('ZRANGEBYSCORE', ledger.marks, '-inf', horizon, 'WITHSCORES', 'LIMIT', 0, most))
end
`

/**
 * Gives nothing if there is no ledger. Otherwise gives the head, the milliseconds that the ledger is sure to last, and
 * its `longest`. A record whose life is within both needs no call of `OUTLIVE`.
 */
export const READ_HEAD = withLedger(`
local function run(keys)
  local ledger = loadOnce(keys)
  return ledger and headOf(ledger, lifeOf(ledger), ledger.longest)
end`)

/**
 * Creates the ledger if there is none, and keeps it for `HOLD` at least. Fills call it while they run: if the
 * ledger expired under one, its record would be stamped with a dead epoch. It gives what `READ_HEAD` does.
 */
export const HOLD_LEDGER = withLedger(`
local function run(keys)
  local ledger = open(keys)
  return headOf(ledger, lifeOf(ledger), ledger.longest)
end`)

/**
 * Run with the write of a record. It makes the ledger last as long as the record, which is invalid without it,
 * and now and then forgets old markers. Arguments: the record's life in milliseconds.
 */
export const OUTLIVE = withLedger(`${FORGETTING}
local function run(keys, args)
  local ledger, life = load(keys), tonumber(args[1])
  if not ledger then return end
  if life > ledger.longest then
    ledger.longest = life
    redis.call('HSET', ledger.state, 'longest', life)
  end
  if keep(ledger, life) then forgetUnneeded(ledger, 500) end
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
  local endsAt = now + ${LEASE} * 1000
  -- If the instance's last lease is still in the set, the set has not been evicted, and needs no other care.
  local ledger = loadState(keys)
  local isRecorded = ledger and ledger.keptUntil > endsAt and redis.pcall('ZADD', keys[3], 'XX', 'CH', endsAt, args[1]) == 1
  if not isRecorded then ledger = openWithLeases(keys) end
  redis.call('PUBLISH', args[2], 'grant ' .. positionOf(ledger) .. ' ' .. args[3])
  if not isRecorded then redis.call('ZADD', keys[3], endsAt, args[1]) end
end`)

/** Sends a confirmation. Arguments: the channel and the message. */
export const PUBLISH = defineScript(
  `local function run(_, args) redis.call('PUBLISH', args[1], args[2]) end`,
  { isRepeatable: true },
)

/**
 * Makes a purge: adds its markers, publishes it, and lists the leases. These are one step, so that no lease can
 * be granted in between to an instance that neither hears the purge nor is waited for. The message begins with
 * the ledger's previous position, from which an instance can tell that it has missed one.
 *
 * Arguments: the channel, the rest of the message, and the markers. Gives two lists:
 * - the numbers of markers and of patterns, before those beyond the limits were forgotten;
 * - the number of subscribers, the microseconds for which unknown leases may last, whether Redis may have evicted
 *   keys, and each lease with its time left.
 */
export const ADD_MARKERS = withLedger(`${FORGETTING}
local function push(list, first, second)
  list[#list + 1] = first
  list[#list + 1] = second
end

local function record(ledger, members)
  local position = math.max(now, ledger.head + 1)
  local scored, fields, patterns = {}, {}, {}
  for _, member in ipairs(members) do
    push(scored, position, member)
    local kind = kindOf(member)
    if kind == 'prefix' then push(fields, 'length ' .. (#member - #'h prefix '), position)
    elseif kind == 'pattern' then push(patterns, member, position) end
  end
  ledger.head = position
  if #fields + #patterns > 0 then ledger.wildcardAt = position end
  if #patterns > 0 then ledger.patterns = ledger.patterns + redis.call('HSET', ledger.state, unpack(patterns)) end
  redis.call('HSET', ledger.state, 'head', position, 'wildcardAsOf', position, 'wildcardAt', ledger.wildcardAt,
    'patterns', ledger.patterns, unpack(fields))
  if #scored > 0 then redis.call('ZADD', ledger.marks, unpack(scored)) end
end

local function findOldestPatterns(ledger)
  local fields, positions, oldest = redis.call('HGETALL', ledger.state), {}, {}
  for i = 1, #fields, 2 do
    if kindOf(fields[i]) == 'pattern' then positions[#positions + 1] = tonumber(fields[i + 1]) end
  end
  table.sort(positions)
  for i = 1, math.min(#positions, ${PATTERNS_PER_SEARCH}) do oldest[i] = string.format('%.0f ', positions[i]) end
  return table.concat(oldest)
end

-- Finding the oldest pattern takes a pass over all of them. So one pass finds many, and the field oldestPatterns
-- keeps their positions for the next purges. A pattern that was purged again has left its position by then.
local function forgetSurplusPatterns(ledger)
  local oldest, hasSearched = redis.call('HGET', ledger.state, 'oldestPatterns') or '', false
  while ledger.patterns > ${MAX_PATTERN_MARKERS} do
    local position, rest = string.match(oldest, '^(%d+) (.*)')
    if position then
      oldest = rest
      forget(ledger, redis.call('ZRANGEBYSCORE', ledger.marks, position, position, 'WITHSCORES'))
    elseif hasSearched then break
    else oldest, hasSearched = findOldestPatterns(ledger), true end
  end
  redis.call('HSET', ledger.state, 'oldestPatterns', oldest)
end

-- Gives the numbers of markers and of patterns that the ledger would need to keep.
local function trim(ledger, most)
  forgetUnneeded(ledger, most)
  local markers, patterns = redis.call('ZCARD', ledger.marks) - 1, ledger.patterns
  local surplus = math.min(markers - ${MAX_REDIS_MARKERS}, most)
  if surplus > 0 then forget(ledger, redis.call('ZRANGE', ledger.marks, 0, surplus - 1, 'WITHSCORES')) end
  if ledger.patterns > ${MAX_PATTERN_MARKERS} then forgetSurplusPatterns(ledger) end
  return { markers, patterns }
end

local function run(keys, args)
  local ledger, doubt = openWithLeases(keys)
  local previous, members = positionOf(ledger), { unpack(args, 3) }
  record(ledger, members)
  local sizes = trim(ledger, #members + 16)

  local listeners = redis.pcall('PUBLISH', args[1], previous .. ' ' .. positionOf(ledger) .. ' ' .. args[2])
  local stats = doubt > 0 and redis.pcall('INFO', 'stats')
  local fleet = { tonumber(listeners) or 0, doubt, type(stats) == 'string' and string.find(stats, 'evicted_keys:0') and 0 or 1 }
  local leases = redis.call('ZRANGEBYSCORE', keys[3], now, '+inf', 'WITHSCORES')
  for i = 1, #leases, 2 do
    if leases[i] ~= PRESENT then fleet[#fleet + 1] = { leases[i], tonumber(leases[i + 1]) - now } end
  end
  return { sizes, fleet }
end`)

import { NUMBERS_LUA } from '../algorithms/algorithm.ts'
import { BAN_LUA } from '../algorithms/ban.ts'
import { BUCKET_LUA } from '../algorithms/bucket.ts'
import { FIXED_WINDOW_LUA } from '../algorithms/fixed-window.ts'
import { ALGORITHMS } from '../algorithms/index.ts'
import { LOG_LUA } from '../algorithms/log.ts'
import { SLIDING_WINDOW_LUA } from '../algorithms/sliding-window.ts'
import type { Charge } from './store.ts'

// Many instances charge the same counters at once, and a request may have several limits. One script decides
// them all, in two passes: the first asks each counter whether it has room, and the second charges them only
// if all have. The time is Redis's.
//
// So the fleet admits exactly `limit`, and a refused request consumes nothing. With a read and a write as
// separate commands, two instances could both take the last place. memory.ts must make the same decisions, and
// each algorithm's Lua lies beside its TypeScript in algorithms/.

export type Operation = 'consume' | 'consume-many' | 'peek' | 'refund' | 'renew' | 'reset'

/**
 * Packs a charge into one argument, because ioredis spends more on each argument than Lua does on splitting
 * it.
 */
export function pack({ algorithm, limit, window, capacity, cost, ban }: Charge, id: string): string {
  const terms = `${ALGORITHMS[algorithm].code} ${limit} ${window} ${capacity} ${cost} ${id}`
  return ban ? `${terms};${ban.after} ${ban.within} ${ban.duration}` : terms
}

/**
 * Keys: each charge's counter, followed by its ban key if the limit has a ban.
 * Arguments: the operation, and then each packed charge. A refund adds the receipt and the delay.
 * Reply to 'consume' and 'peek': five numbers for each charge, in the order of the fields of `Decision`.
 *
 * 'consume-many' is for like requests of one client (shared-calls.ts). It adds their number, and a log's id is a list
 * of their ids, with commas. The reply has the numbers of one request after another, and ends with the first request
 * that changed nothing.
 */
export const LIMIT_LUA = `
local time = math.floor(now / 1000)
${[NUMBERS_LUA, FIXED_WINDOW_LUA, SLIDING_WINDOW_LUA, BUCKET_LUA, LOG_LUA, BAN_LUA].join('\n')}

local algorithms = { ${Object.values(ALGORITHMS)
  .map(({ code, lua }) => `${code} = ${lua}`)
  .join(', ')} }

local function unpackTerms(text)
  local code, limit, window, capacity, cost, id, banTerms = string.match(text, '^(%a+) (%d+) (%d+) (%d+) (%d+) ([^;]*)(.*)')
  local t = {
    algorithm = algorithms[code], id = id, costText = cost, entry = cost .. ' ' .. id,
    limit = tonumber(limit), window = tonumber(window), capacity = tonumber(capacity), cost = tonumber(cost),
  }
  if banTerms ~= '' then
    local after, within, duration = string.match(banTerms, '(%d+) (%d+) (%d+)')
    t.after, t.within, t.duration = tonumber(after), tonumber(within), tonumber(duration)
  end
  return t
end

-- Calls that share their arguments share these too.
local charges, unpacked

local function readCharges(args, last)
  if args == unpacked then return end
  local terms = {}
  for i = 2, last do terms[i - 1] = unpackTerms(args[i]) end
  charges, unpacked = terms, args
end

-- Adds one request's numbers to the decisions, and gives them and whether a count has changed.
local function decide(keys, consumes, decisions)
  local key, hasRoom, hasChanged = 1, true, false
  for _, t in ipairs(charges) do
    t.key, t.counter = keys[key], t.algorithm.load(keys[key], t)
    t.ban = t.after and ban.load(keys[key + 1])
    key = key + (t.ban and 2 or 1)
    local wait = t.cost > t.capacity and t.window or t.cost == 0 and 0 or t.algorithm.wait(t.counter, t)
    t.wait = math.max(wait, t.ban and ban.wait(t.ban) or 0)
    hasRoom = hasRoom and t.wait == 0
  end

  for _, t in ipairs(charges) do
    local algorithm, receipt, delay = t.algorithm, 0, 0
    if consumes and hasRoom and t.cost > 0 then
      if algorithm.queue then delay = algorithm.queue(t.counter, t) end
      receipt = algorithm.take(t.counter, t)
      algorithm.save(t.counter, t, t.key)
      hasChanged = true
    elseif consumes and t.wait > 0 and t.ban and ban.wait(t.ban) == 0 then
      ban.strike(t.ban, t)
      hasChanged = true
    end
    local banned, at = t.ban and ban.wait(t.ban) or 0, #decisions
    decisions[at + 1] = math.max(t.wait, banned)
    decisions[at + 2] = banned > 0 and 0 or math.max(0, algorithm.remaining(t.counter, t))
    decisions[at + 3] = math.max(banned, algorithm.resetIn(t.counter, t))
    decisions[at + 4] = receipt
    decisions[at + 5] = delay
  end
  return decisions, hasChanged
end

local function consumeMany(keys, count)
  local decisions, nextIds = {}, {}
  for i, t in ipairs(charges) do nextIds[i] = string.gmatch(t.id, '[^,]+') end
  for _ = 1, count do
    for i, t in ipairs(charges) do t.entry = t.costText .. ' ' .. (nextIds[i]() or '') end
    local _, hasChanged = decide(keys, true, decisions)
    if not hasChanged then break end
  end
  return decisions
end

local function run(keys, args)
  local operation = args[1]
  if operation == 'consume' or operation == 'peek' then
    readCharges(args, #args)
    return (decide(keys, operation == 'consume', {}))
  end
  if operation == 'consume-many' then
    readCharges(args, #args - 1)
    return consumeMany(keys, tonumber(args[#args]))
  end
  if operation == 'reset' then return redis.call('UNLINK', unpack(keys)) end
  local t = unpackTerms(args[2])
  local counter = t.algorithm.load(keys[1], t)
  t.algorithm[operation](counter, t, tonumber(args[3] or 0), tonumber(args[4] or 0))
  t.algorithm.save(counter, t, keys[1])
end`

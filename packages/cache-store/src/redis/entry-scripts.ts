import { defineScript } from '@millpond/redis'
import { MAX_VARIANTS } from '../limits.ts'

// A key's variants are the fields of one hash. Beside each field, '@' and its name says when its request began.

/** The field of the variant ''. */
export const PRIMARY = '-'

/** Arguments: the field. */
export const READ_RECORD = defineScript(`
local function run(keys, args)
  local record = redis.pcall('HGET', keys[1], args[1])
  return type(record) == 'string' and record
end`)

/** Gives each field, when its request began, and its record. */
export const LIST_RECORDS = defineScript(`
local function run(keys)
  local listed = {}
  if redis.call('TYPE', keys[1]).ok ~= 'hash' then return listed end
  for _, field in ipairs(redis.call('HKEYS', keys[1])) do
    if string.sub(field, 1, 1) ~= '@' then
      listed[#listed + 1] = { field, unpack(redis.call('HMGET', keys[1], '@' .. field, field)) }
    end
  end
  return listed
end`)

/** Arguments: the field, when its request began, and unless it is to be deleted, its life and its record. */
export const WRITE_RECORD = defineScript(`
local function dropOldestVariant(key)
  local oldest, earliest = nil, math.huge
  for _, field in ipairs(redis.call('HKEYS', key)) do
    if field ~= '${PRIMARY}' and string.sub(field, 1, 1) ~= '@' then
      local began = tonumber(redis.call('HGET', key, '@' .. field)) or 0
      if began < earliest then oldest, earliest = field, began end
    end
  end
  redis.call('HDEL', key, oldest, '@' .. oldest)
end

local function run(keys, args)
  local key, field, began, life = keys[1], args[1], tonumber(args[2]), tonumber(args[3])
  local held = redis.pcall('HGET', key, '@' .. field)
  if type(held) == 'table' then redis.call('UNLINK', key) end
  -- A time in the future was left by a clock that has since been set back.
  local later = tonumber(held or 0) or 0
  if later > began and later <= now then return end
  if not life then return redis.call('HDEL', key, field, '@' .. field) end

  redis.call('HSET', key, field, args[4], '@' .. field, args[2])
  local records = redis.call('HLEN', key) / 2
  if records - redis.call('HEXISTS', key, '${PRIMARY}') > ${MAX_VARIANTS} then dropOldestVariant(key) end
  if records == 1 or redis.call('PTTL', key) < life then redis.call('PEXPIRE', key, args[3]) end
  return 1
end`)

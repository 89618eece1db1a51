import { createHash } from 'node:crypto'

export type Argument = string | number | Buffer
/** Lua strings arrive as buffers, and `false` or `nil` as null. */
export type Reply = Buffer | number | null | Reply[]

export interface Script {
  readonly source: string
  readonly sha: string
}

/**
 * Makes a script of Lua that defines `local function run(keys, args)` and may read `now`, Redis's time in
 * microseconds.
 *
 * The frame around it runs many calls in one round trip, and runs none once their callers have given up:
 * a command that sat in a frozen server's socket would otherwise take effect when the server wakes.
 */
export function defineScript(lua: string): Script {
  const source = `
local time = redis.call('TIME')
local now = time[1] * 1000000 + time[2]
if now > tonumber(ARGV[1]) then return { now } end

${lua}

local replies, key, arg = { now }, 1, 2
while arg <= #ARGV do
  local keyCount, argCount = tonumber(ARGV[arg]), tonumber(ARGV[arg + 1])
  local keys = { unpack(KEYS, key, key + keyCount - 1) }
  local args = { unpack(ARGV, arg + 2, arg + 1 + argCount) }
  local ok, result = pcall(run, keys, args)
  if not ok and type(result) ~= 'table' then result = redis.error_reply(result) end
  replies[#replies + 1] = result or false
  key, arg = key + keyCount, arg + 2 + argCount
end
return replies`
  return { source, sha: createHash('sha1').update(source).digest('hex') }
}

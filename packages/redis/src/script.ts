import { createHash } from 'node:crypto'

export type Argument = string | number | Buffer
/** Lua strings arrive as buffers, and `false` or `nil` as null. */
export type Reply = Buffer | number | null | Reply[]

export interface Script {
  readonly source: string
  readonly sha: string
}

/**
 * Wraps Lua that defines `local function run(keys, args)` in the frame that all our scripts share. The Lua may
 * read `now`, which is Redis's time in microseconds. Calls may share one `args` table, so `run` must not
 * change it.
 *
 * The frame receives a whole batch (batch.ts). ARGV[1] is the deadline, and the runs of calls follow it. It
 * replies with `now`, and then one reply for each call. It guarantees two things:
 *
 * - Nothing runs after the deadline. Otherwise a command that sat in a frozen server's socket would take
 *   effect when the server wakes, long after its callers were told that it had failed.
 * - An error in one call becomes that call's reply. Otherwise one bad key would fail every request in the
 *   batch.
 */
export function defineScript(lua: string): Script {
  const source = `
local time = redis.call('TIME')
local now = time[1] * 1000000 + time[2]
if now > tonumber(ARGV[1]) then return { now } end

${lua}

local replies, count, key, arg = { now }, 1, 1, 2
while arg <= #ARGV do
  local keyCount, argCount = tonumber(ARGV[arg + 1]), tonumber(ARGV[arg + 2])
  local args = { unpack(ARGV, arg + 3, arg + 2 + argCount) }
  for _ = 1, tonumber(ARGV[arg]) do
    local ok, result = pcall(run, { unpack(KEYS, key, key + keyCount - 1) }, args)
    if not ok and type(result) ~= 'table' then result = redis.error_reply(result) end
    count, key = count + 1, key + keyCount
    replies[count] = result or false
  end
  arg = arg + 3 + argCount
end
return replies`
  return { source, sha: createHash('sha1').update(source).digest('hex') }
}

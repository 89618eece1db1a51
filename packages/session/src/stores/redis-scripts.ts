import { defineScript, type Script } from '@millpond/redis'
import { MAX_FIELDS } from '../fields.ts'
import { REPLACED_KEPT_FOR } from './store.ts'

// Requests on several instances read and write one session at the same time. Each operation is therefore one
// script, which checks that the session is live and changes it in the same step. With separate commands, a
// write could follow another request's logout and bring the session back. All times are Redis's, so that
// instances agree on when a session ends.
//
// A session is a hash. Each of the app's fields is stored under its name as a JSON string, with the quotes.
// That keeps it apart from our own fields: `v` (the format, 1), `created`, `touched`, `expires`, `size` and
// `user`. What the app has set on the session's cookie is in `lifetime` and `domain`, as JSON.
//
// A session with a lifetime of its own ends at `ends`. Instances of the first release do not know that field:
// they add the app's timeouts to `created` and `touched`. So those two are given the values that make such an
// instance arrive at `ends` too, and never find the session due for a touch. The true times are then in `began`
// and `used`.
//
// An id that has been replaced is a hash with the one field `replaced`, which no release takes for a session.

/**
 * The functions that the scripts on a session share. Their first two arguments are the idle and absolute
 * timeouts.
 */
const SESSION = `
local time = math.floor(now / 1000)

local function lifeOf(session, args)
  return (session.ends or math.min(session.touched + args[1], session.created + args[2])) - time
end

local function setExpiry(key, session, args)
  local life = lifeOf(session, args)
  if session.ends then
    redis.call('HSET', key, 'ends', session.ends, 'began', session.created, 'used', session.touched,
      'created', session.ends - args[2], 'touched', session.ends, 'expires', session.ends)
  else
    redis.call('HSET', key, 'created', session.created, 'touched', session.touched, 'expires', time + life)
  end
  redis.call('PEXPIRE', key, life)
end

-- The timeouts are checked here as well as by the key's expiry, since the app may have shortened them.
local function sessionOf(meta, args)
  local session = {
    created = tonumber(meta.began or meta.created or ''), touched = tonumber(meta.used or meta.touched or ''),
    ends = tonumber(meta.ends or ''), size = tonumber(meta.size or '') or 0, user = meta.user,
  }
  return meta.v == '1' and session.created and session.touched and lifeOf(session, args) > 0 and session or nil
end

-- Gives the session if it is live, and our own fields with their number.
local function open(key, args)
  local names = { 'v', 'created', 'touched', 'expires', 'size', 'user', 'lifetime', 'domain', 'ends', 'began', 'used', 'replaced' }
  local values, meta, count = redis.pcall('HMGET', key, unpack(names)), {}, 0
  for i, name in ipairs(names) do
    if values[i] then meta[name], count = values[i], count + 1 end
  end
  return sessionOf(meta, args), meta, count
end
`

const MARK = `
local function markReplaced(key)
  redis.call('UNLINK', key)
  redis.call('HSET', key, 'replaced', 1)
  redis.call('PEXPIRE', key, ${REPLACED_KEPT_FOR})
end
`

const withSession = (lua: string, isRepeatable = true): Script =>
  defineScript(SESSION + lua, { isRepeatable })

/**
 * Gives nil unless the session is live. Otherwise it gives one string with eight lines: the present time;
 * when it was created, was touched and expires; its user, lifetime and domain, each as JSON or nothing; and the
 * app's fields as a JSON object.
 */
const READ = `
local function read(keys, args)
  local all, meta, fields = redis.pcall('HGETALL', keys[1]), {}, {}
  for i = 1, #all, 2 do
    if string.byte(all[i]) == 34 then fields[#fields + 1] = all[i] .. ':' .. all[i + 1] else meta[all[i]] = all[i + 1] end
  end
  local session = sessionOf(meta, args)
  if not session then return nil, meta end
  local lines = {
    string.format('%.0f', time), meta.began or meta.created, meta.used or meta.touched, meta.ends or meta.expires or meta.touched,
    meta.user or '', meta.lifetime or '', meta.domain or '', '{' .. table.concat(fields, ',') .. '}',
  }
  return table.concat(lines, '\\n')
end
`

export const LOAD = withSession(`${READ}local function run(keys, args) return (read(keys, args)) end`)

/**
 * Creates a session, or changes some of its fields. Every check comes before the first change to a live
 * session, because Redis does not roll a script back: a refused write must leave the session as it was.
 *
 * Arguments, after the timeouts (an empty string stands for no value):
 * - 'create' or 'change'
 * - the size limit
 * - the new user: empty for no change, 'null' for nobody
 * - for `update`, a field and the JSON that it must still have
 * - the cookie's new lifetime as JSON, the milliseconds that are left of it, and its new domain as JSON
 * - each changed field, followed by its JSON
 *
 * Gives the outcome. After 'written' come the former user and the milliseconds that the session has left, and
 * after 'conflict' the field's current JSON.
 */
export const WRITE = withSession(`
local function run(keys, args)
  local key, creates, user = keys[1], args[3] == 'create', args[5]
  local session, meta, ours = open(key, args)
  if meta.replaced then return { 'gone' } end
  if creates == (session ~= nil) then return { creates and 'exists' or 'gone' } end
  if creates then
    -- After any write, Redis lets a script go on past its memory limit.
    if redis.call('EXISTS', key) == 1 then redis.call('DEL', key) end
    session = { created = time, touched = time, size = 0 }
  end
  if args[6] ~= '' then
    local current = redis.call('HGET', key, args[6]) or ''
    if current ~= args[7] then return { 'conflict', current } end
  end

  local size, count = session.size, math.max(0, redis.call('HLEN', key) - ours)
  for i = 11, #args, 2 do
    local length = redis.call('HSTRLEN', key, args[i])
    if length > 0 then size, count = size - #args[i] - length, count - 1 end
    if args[i + 1] ~= '' then size, count = size + #args[i] + #args[i + 1], count + 1 end
  end
  if size > math.max(tonumber(args[4]), session.size) or count > ${MAX_FIELDS} then return { 'too-large' } end

  redis.call('HSET', key, 'v', 1, 'size', size)
  for i = 11, #args, 2 do
    if args[i + 1] == '' then redis.call('HDEL', key, args[i]) else redis.call('HSET', key, args[i], args[i + 1]) end
  end
  if user == 'null' then redis.call('HDEL', key, 'user') elseif user ~= '' then redis.call('HSET', key, 'user', user) end
  if args[10] ~= '' then redis.call('HSET', key, 'domain', args[10]) end
  if args[8] ~= '' then
    redis.call('HSET', key, 'lifetime', args[8])
    redis.call('HDEL', key, 'ends', 'began', 'used')
    session.touched, session.ends = time, args[9] ~= '' and time + args[9] or nil
  end
  if creates or args[8] ~= '' then setExpiry(key, session, args) end
  return { 'written', session.user or '', lifeOf(session, args) }
end`)

/** For `update`. Run twice, it would take its own write for a conflict, and the app's function would be applied again. */
export const WRITE_ONCE: Script = { ...WRITE, isRepeatable: false }

/**
 * Restarts the idle timeout. It leaves an ended session alone, and never extends one past the absolute
 * timeout or its own lifetime. Gives the milliseconds that the session has left.
 */
export const TOUCH = withSession(`
local function run(keys, args)
  local session = open(keys[1], args)
  if not session then return end
  session.touched = time
  setExpiry(keys[1], session, args)
  return lifeOf(session, args)
end`)

/**
 * Deletes a session and gives what LOAD would have. As that is one step, `regenerate` sees every write that
 * reached the old session. Run twice, it would tell `regenerate` that the visitor had logged out.
 *
 * Argument, after the timeouts: 'replaced' to leave a live session's id marked as that.
 */
export const DESTROY = withSession(
  `${READ}${MARK}
local function run(keys, args)
  local last, meta = read(keys, args)
  if last and args[3] == 'replaced' then markReplaced(keys[1])
  elseif last or not meta.replaced then redis.call('UNLINK', keys[1]) end
  return last
end`,
  false,
)

/** Argument, after the timeouts: 'replaced' to mark an id that has no live session, or nothing to unmark it. */
export const SET_REPLACED = withSession(`${MARK}
local function run(keys, args)
  if open(keys[1], args) then return end
  if args[3] == 'replaced' then markReplaced(keys[1]) else redis.call('UNLINK', keys[1]) end
end`)

/** Gives the milliseconds since an id was marked as replaced, or nil. */
export const REPLACED_AGO = withSession(`
local function run(keys, args)
  local _, meta = open(keys[1], args)
  return meta.replaced and ${REPLACED_KEPT_FOR} - redis.call('PTTL', keys[1])
end`)

/**
 * Keeps the index of one user's sessions: a sorted set of ids. A session that expires cannot remove its own
 * id, so each id is scored with a time by which the session will have ended unless it is added again. Every
 * call drops the ids whose time has passed, or the index would grow for ever.
 *
 * Arguments: 'add', 'remove' or 'list'; an id; and for 'add', how many milliseconds to keep it at least.
 */
export const INDEX = defineScript(
  `
local function run(keys, args)
  local key, time = keys[1], math.floor(now / 1000)
  if type(redis.pcall('ZCARD', key)) == 'table' then redis.call('DEL', key) end
  if args[1] == 'add' then
    redis.call('ZADD', key, math.max(time + args[3], tonumber(redis.call('ZSCORE', key, args[2]) or 0)), args[2])
    if redis.call('PTTL', key) < tonumber(args[3]) then redis.call('PEXPIRE', key, args[3]) end
  elseif args[1] == 'remove' then
    redis.call('ZREM', key, args[2])
  end
  redis.call('ZREMRANGEBYSCORE', key, 0, time)
  return args[1] == 'list' and redis.call('ZRANGE', key, 0, -1)
end`,
  { isRepeatable: true },
)

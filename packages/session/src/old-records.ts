import { digest } from '@millpond/core'
import { defineScript, type RedisAdapter } from '@millpond/redis'
import type { Records } from './stores/plugged/records.ts'

/** Where another package has left its sessions, by their old ids. */
export interface OldRecords {
  /** Gives the record's JSON. */
  read(id: string): Promise<string | undefined>
  /** False if the record is known to have gone before. */
  remove(id: string): Promise<boolean>
  /** Keeps this user's old records from being converted, for the given time. */
  revoke(user: string, milliseconds: number): Promise<unknown>
  isRevoked(user: string): Promise<boolean>
}

const READ = defineScript("local function run(keys) return redis.call('GET', keys[1]) end", {
  isRepeatable: true,
})
const DELETE = defineScript("local function run(keys) return redis.call('DEL', keys[1]) end")

const SET_REVOKED = defineScript(
  "local function run(keys, args) redis.call('SET', keys[1], 1, 'PX', args[1]) end",
  { isRepeatable: true },
)

/** The records of connect-redis, beneath its `prefix`. `namespace` is Millpond's own. */
export function oldRecordsInRedis(redis: RedisAdapter, prefix: string, namespace: string): OldRecords {
  const revokedKeyOf = (user: string): string => `${namespace}:session:revoked:${digest(user)}`
  return {
    read: async (id) => (await redis.run(READ, [prefix + id], []))?.toString(),
    remove: async (id) => Number(await redis.run(DELETE, [prefix + id], [])) === 1,
    revoke: (user, milliseconds) => redis.run(SET_REVOKED, [revokedKeyOf(user)], [milliseconds]),
    isRevoked: async (user) => (await redis.run(READ, [revokedKeyOf(user)], [])) !== null,
  }
}

/** The records that the old package left in the express-session store that the app now gives to us. */
export function oldRecordsInStore(records: Records): OldRecords {
  // A store's column may have room for no more than express-session's own ids.
  const revokedIdOf = (user: string): string => `revoked-${digest(user)}`.slice(0, 32)
  return {
    read: async (id) => JSON.stringify((await records.get(id))?.record),
    // Such a store does not say whether it had the record.
    remove: (id) => records.delete(id).then(() => true),
    revoke: (user, milliseconds) =>
      records.put(
        revokedIdOf(user),
        {},
        { expiresAt: Date.now() + milliseconds, user: undefined },
        undefined,
      ),
    isRevoked: async (user) => (await records.get(revokedIdOf(user))) !== undefined,
  }
}

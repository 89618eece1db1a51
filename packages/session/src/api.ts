import { argument, asArgumentError, invalid, object, text, YEAR } from '@millpond/core'
import type { RedisAdapter } from '@millpond/redis'
import type { Keeper } from './keeper.ts'
import { RedisSessionStore } from './stores/redis.ts'
import type { SessionStore } from './stores/store.ts'
import type { SessionInfo, Sessions } from './types.ts'

const revokeOptions = object({ except: text('a session id', /./) })

/** Where sessions are to be found. A script needs no secret for this. */
export interface Directory {
  readonly store: SessionStore
  readonly redis: RedisAdapter | undefined
  /** Absent in a script that has no session options. */
  readonly keeper: Keeper | undefined
}

/** It goes by the keys' own expiry: with shorter timeouts than the app's, it would overlook live sessions. */
export function directoryOn(redis: RedisAdapter, prefix: string, keeper: Keeper | undefined): Directory {
  const never = 100 * YEAR
  return {
    store: new RedisSessionStore(redis, prefix, { idle: never, absolute: never, touchAfter: never }),
    redis,
    keeper,
  }
}

/** With no directory, sessions are off and there are none. */
export function sessionsApi(directory: Directory | undefined): Sessions {
  async function list(userId: unknown): Promise<SessionInfo[]> {
    const isId = (typeof userId === 'string' && userId !== '') || Number.isFinite(userId)
    if (!isId) throw asArgumentError(invalid('userId', userId, 'a string or a number'))
    if (!directory) return []
    const { store, redis, keeper } = directory
    if (keeper && !keeper.policy.user)
      throw invalid(
        'session.user',
        undefined,
        "a function that says whose a session is, to find a user's sessions by",
      )
    await redis?.started()
    const user = String(userId)
    const found = await Promise.all(
      (await store.idsOf(user)).map(async (id) => ({ id, stored: await store.load(id) })),
    )
    const sessions = found.flatMap(({ id, stored }) => {
      if (stored?.user !== user) return []
      const { createdAt, touchedAt, expiresAt } = stored
      return {
        id,
        createdAt: new Date(createdAt),
        touchedAt: new Date(touchedAt),
        expiresAt: new Date(expiresAt),
      }
    })
    return sessions.sort((a, b) => a.createdAt.getTime() - b.createdAt.getTime())
  }

  return {
    list,
    async revoke(userId, options = {}) {
      const { except } = argument(revokeOptions, options, 'revoke(options)')
      await directory?.redis?.started()
      await directory?.keeper?.barOldSessions(String(userId))
      const doomed = (await list(userId)).filter(({ id }) => id !== except)
      return (await Promise.all(doomed.map(({ id }) => directory?.store.destroy(id)))).filter(Boolean).length
    },
  }
}

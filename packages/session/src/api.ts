import { argument, asArgumentError, closedError, invalid, object, text, YEAR } from '@millpond/core'
import type { RedisAdapter } from '@millpond/redis'
import type { SessionManager } from './manager.ts'
import { RedisSessionStore } from './stores/redis.ts'
import type { SessionBackend } from './stores/store.ts'
import type { SessionInfo, Sessions } from './types.ts'

const revokeOptions = object({ except: text('a session id', /./) })

/**
 * What `sessions.list` and `sessions.revoke` work on. A script can have one without knowing the cookie's
 * secret.
 */
export interface Directory {
  readonly store: SessionBackend
  /** Waits for the store to connect, and rejects once Millpond is closed. */
  started(): Promise<void>
  /** Absent in a script that has no session options. */
  readonly manager: SessionManager | undefined
}

const NO_TIMEOUTS = { idle: 100 * YEAR, absolute: 100 * YEAR, touchAfter: 100 * YEAR }

/**
 * A script may not have the app's timeouts, and with shorter ones it would overlook live sessions. So on Redis
 * the directory applies no timeouts of its own, and relies on the keys' expiry.
 */
export function directoryOf(
  redis: RedisAdapter | undefined,
  prefix: string,
  manager: SessionManager | undefined,
  isClosed: () => boolean,
): Directory | undefined {
  const store = redis ? new RedisSessionStore(redis, prefix, NO_TIMEOUTS) : manager?.store
  async function started(): Promise<void> {
    if (isClosed()) throw closedError()
    await redis?.started()
  }
  return store && { store, started, manager }
}

/** With no directory, sessions are off and there are none. */
export function sessionsApi(directory: Directory | undefined): Sessions {
  async function list(userId: unknown): Promise<SessionInfo[]> {
    const isId = (typeof userId === 'string' && userId !== '') || Number.isFinite(userId)
    if (!isId) throw asArgumentError(invalid('userId', userId, 'a string or a number'))
    if (!directory) return []
    const { store, manager } = directory
    if (manager && !manager.policy.user)
      throw invalid(
        'session.user',
        undefined,
        "a function that says whose a session is, to find a user's sessions by",
      )
    await directory.started()
    const user = String(userId)
    const indexed = await Promise.all(
      (await store.idsOf(user)).map(async (id) => ({ id, stored: await store.load(id) })),
    )
    const sessions = indexed.flatMap(({ id, stored }) => {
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
      if (directory?.manager?.migrates) {
        // This refuses a wrong argument, or a store that cannot find the sessions, before anything is changed.
        await list(userId)
        await directory.manager.revokeOldSessions(String(userId))
      }
      const toRevoke = (await list(userId)).filter(({ id }) => id !== except)
      return (await Promise.all(toRevoke.map(({ id }) => directory?.store.destroy(id)))).filter(Boolean)
        .length
    },
  }
}

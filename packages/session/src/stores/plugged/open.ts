import { CallGuard, type Logger, MINUTE, MillpondError, monotonic } from '@millpond/core'
import { type ExpressSessionStore, isOwnStore, type SessionStore } from './contract.ts'
import { ExpressRecords } from './express-records.ts'
import { OwnRecords } from './own-records.ts'
import type { Records } from './records.ts'

/** The records of the app's store. Its failures and silences become outages, of which one a minute is logged. */
export function openRecords(
  store: SessionStore | ExpressSessionStore,
  timeout: number,
  logger: Logger,
): Records {
  let loggedAt = Number.NEGATIVE_INFINITY
  const guard = new CallGuard(timeout, (why, cause) => {
    const message = `The session store failed: ${why}`
    if (monotonic() - loggedAt > MINUTE) {
      loggedAt = monotonic()
      logger.error(message)
    }
    return new MillpondError('MILLPOND_SESSION_STORE_UNAVAILABLE', message, { cause })
  })
  return isOwnStore(store) ? new OwnRecords(store, guard) : new ExpressRecords(store, guard)
}

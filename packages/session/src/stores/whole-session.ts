import { applyChanges, fieldsOf, MAX_FIELDS, objectOf, sizeOf } from '../fields.ts'
import type { Stored, Timeouts, Write, Written } from './store.ts'

// The rules of a session for the stores that keep it in one piece. redis-scripts.ts has the same in Lua.

export interface WholeSession extends Omit<Stored, 'isDue' | 'expiresAt'> {
  touchedAt: number
}

export const expiryOf = (
  { createdAt, touchedAt, cookie }: WholeSession,
  { idle, absolute }: Timeouts,
): number => cookie?.lifetime?.expires ?? Math.min(touchedAt + idle, createdAt + absolute)

export function storedOf(session: WholeSession, timeouts: Timeouts): Stored {
  const { json, user, cookie, createdAt, touchedAt } = session
  const isDue = Date.now() - touchedAt >= timeouts.touchAfter
  return { json, user, cookie, createdAt, touchedAt, expiresAt: expiryOf(session, timeouts), isDue }
}

const sizeOfAll = (fields: Map<string, string>): number =>
  [...fields].reduce((total, pair) => total + sizeOf(...pair), 0)

export type Refused = Exclude<Written, 'written'>

export const isRefused = (outcome: WholeSession | Refused): outcome is Refused =>
  typeof outcome === 'string' || 'current' in outcome

/** What a write makes of a live session, or of none. */
export function afterWrite(session: WholeSession | undefined, write: Write): WholeSession | Refused {
  const { creates, changes, maxSize, user, cookie, expects } = write
  if (creates === (session !== undefined)) return creates ? 'exists' : 'gone'
  const fields = fieldsOf(session?.json ?? '{}')
  if (expects && fields.get(expects[0]) !== expects[1]) return { current: fields.get(expects[0]) }
  const before = sizeOfAll(fields)
  if (sizeOfAll(applyChanges(fields, changes)) > Math.max(maxSize, before) || fields.size > MAX_FIELDS)
    return 'too-large'

  const now = Date.now()
  return {
    json: objectOf(fields),
    user: user === undefined ? session?.user : (user ?? undefined),
    cookie: cookie ? { ...session?.cookie, ...cookie } : session?.cookie,
    createdAt: session?.createdAt ?? now,
    touchedAt: session && cookie?.lifetime === undefined ? session.touchedAt : now,
  }
}

import { isRecord } from '@millpond/core'
import type { WholeSession } from '../whole-session.ts'

// A record is the app's fields with one more, `millpond`. The fields stay at the top, where express-session has
// them, so that an app's own queries on its table still find them.

const FORMAT = 1
/** Names that we, or some store for express-session, use in a record. The app's fields of these names go in `millpond`. */
const RESERVED = new Set(['millpond', 'cookie', '__proto__', '__lastAccess', 'lastModified'])

/** What `regenerate` leaves under the old id. */
export interface ReplacedMark {
  readonly replacedAt: number
}

export type Content = WholeSession | ReplacedMark

export const isMark = (content: Content): content is ReplacedMark => 'replacedAt' in content

type Bookkeeping = Partial<Omit<WholeSession, 'json'> & ReplacedMark> & {
  format?: number
  /** The `all` of some stores gives records without their ids. */
  id?: string
  fields?: [string, unknown][]
}

export function encode(id: string, content: Content): Record<string, unknown> {
  if (isMark(content)) return { millpond: { format: FORMAT, id, ...content } }
  const { json, ...rest } = content
  const all = Object.entries(JSON.parse(json))
  const fields = all.filter(([field]) => RESERVED.has(field))
  // Through JSON, as some databases store an undefined as a null.
  const millpond: unknown = JSON.parse(JSON.stringify({ format: FORMAT, id, ...rest, fields }))
  return { ...Object.fromEntries(all.filter(([field]) => !RESERVED.has(field))), millpond }
}

export function bookkeepingOf(record: unknown): Bookkeeping | undefined {
  const bookkeeping = isRecord(record) && isRecord(record.millpond) ? record.millpond : undefined
  return bookkeeping?.format === FORMAT ? bookkeeping : undefined
}

/** Gives nothing for a record that is not ours. */
export function decode(record: unknown): Content | undefined {
  const { replacedAt, user, cookie, createdAt, touchedAt, fields } = bookkeepingOf(record) ?? {}
  if (typeof replacedAt === 'number') return { replacedAt }
  if (typeof createdAt !== 'number' || typeof touchedAt !== 'number' || !Array.isArray(fields))
    return undefined
  const plain = Object.entries(record as object).filter(([field]) => !RESERVED.has(field))
  const json = JSON.stringify(Object.fromEntries([...plain, ...fields]))
  return { json, user, cookie, createdAt, touchedAt }
}

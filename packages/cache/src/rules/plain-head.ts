import type { Entry } from '@millpond/cache-store'
import { readyHeadOf } from '@millpond/core'
import { HIT_HEAD } from '../outcomes.ts'

/** The head of a plain hit but for its `Age`, where no other part of it depends on the request or the time. */
export function plainHeadOf(entry: Entry): string | undefined {
  const { asOrigin, encodings, scoped, headOnly, readsSession, appended, status, vary, headers } = entry
  if (encodings || scoped || headOnly || readsSession || appended.length > 0 || status === 204)
    return undefined
  if (headers.some(([name]) => name === 'cache-status')) return undefined
  if (!asOrigin && !headers.some(([name]) => name === 'date')) return undefined
  return readyHeadOf(status, vary ? [...headers, ['vary', vary], ...HIT_HEAD] : [...headers, ...HIT_HEAD])
}

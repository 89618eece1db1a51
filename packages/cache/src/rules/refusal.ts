import type { FillResult } from '@millpond/cache-store'
import { NEVER_STORED, type Reason } from '../outcomes.ts'

// What follows for others when a response is not stored.

/** These answer the visitor, and say nothing of the resource or of other visitors. */
const PERSONAL_STATUSES = [401, 403, 408, 429, ...NEVER_STORED]
/** After these the stored copy no longer stands for what the handler would say. */
const OUTDATING: Reason[] = [
  'status',
  'ttl',
  'no-store',
  'no-cache',
  'private',
  'no-lifetime',
  'vary-star',
  'csp-nonce',
  'too-large',
  'file',
]

/** Whether a response with this status tells what the resource is now, for any visitor. */
export const speaksOfResource = (status: number): boolean =>
  status < 500 && !PERSONAL_STATUSES.includes(status)

/** What the requests that waited for it are told. */
export function fillResultAfter(reason: Reason, status: number): FillResult {
  if (status >= 500 || reason === 'ttl-error' || reason === 'handler-error') return 'failed'
  const concernsOneRequest = reason === 'incomplete' || reason === 'redirect' || NEVER_STORED.includes(status)
  return concernsOneRequest ? 'abandoned' : 'unshared'
}

/** Whether the copy that it would have replaced has to go. `isRefresh` means that the app asked to replace it. */
export function outdatesCopy(
  reason: Reason,
  status: number,
  credentialed: boolean,
  isRefresh: boolean,
): boolean {
  const speaksForAll = speaksOfResource(status) && !credentialed
  return speaksForAll && (OUTDATING.includes(reason) || (isRefresh && reason === 'buffer-full'))
}

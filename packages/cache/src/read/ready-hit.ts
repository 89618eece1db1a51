import type { Entry } from '@millpond/cache-store'
import { type HostResponse, SECOND } from '@millpond/core'

/**
 * Sends a hit with its `plainHeadOf`, or gives false if the host cannot. An entry that follows its origin's lifetime
 * keeps its `Date`, and is given an `Age`.
 */
export function sendWithHead(response: HostResponse, entry: Entry, head: string): boolean {
  const { status, body, asOrigin, bornAt } = entry
  if (asOrigin && response.sendReady) response.sendReady(status, head, body)
  else if (!asOrigin && response.sendDated) {
    const age = Math.max(0, Math.floor((Date.now() - bornAt) / SECOND))
    response.sendDated(status, `${head}age: ${age}\r\n`, body)
  } else return false
  return true
}

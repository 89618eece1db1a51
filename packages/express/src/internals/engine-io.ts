import type { IncomingMessage } from 'node:http'

// Socket.IO runs its middleware on the handshake, and again on each poll, each message that is posted and the upgrade.
// Its engine has parsed the query into the private `_query` by then, which tells these from the app's other requests
// in a way that no client can imitate.
//
// Without that field, a poll is a request like any other: limits count it, and it gets the header policy.

/** What a request is to Socket.IO, if it is one of its own. */
export function engineRoleOf(req: IncomingMessage): 'handshake' | 'follow-up' | undefined {
  const query = (req as { _query?: { transport?: unknown; sid?: unknown } | null })._query
  if (query?.transport === undefined) return undefined
  return query.sid ? 'follow-up' : 'handshake'
}

import type { ServerResponse } from 'node:http'
import type { Body } from '@millpond/core'

/** What to give `end`. A server may be set to throw at any body, even an empty one, where there can be none. */
export function bodyFor(res: ServerResponse, body: Body | undefined): Body | undefined {
  return res.req.method === 'HEAD' || !body?.length ? undefined : body
}

/** Calls `listener` when a response is over. One that is queued behind another never hears that its client left. */
export function onceClosed(res: ServerResponse, listener: () => void): void {
  const { socket } = res.req
  // One that is over has no socket either. Its connection may go on to serve others, and must not keep it in memory.
  if (res.socket === null && !res.destroyed) {
    socket.setMaxListeners(0).once('close', listener)
    res.once('close', () => socket.off('close', listener))
  }
  // A response closes only once, so `once` would remove the listener for nothing.
  res.on('close', listener)
}

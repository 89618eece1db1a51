import type { ServerResponse } from 'node:http'
import type { Duplex } from 'node:stream'
import { noop, SECOND } from '@millpond/core'

/** How long one side has to take the last bytes, once the other has closed. */
const CLOSING_TIME = 10 * SECOND

function join(from: Duplex, to: Duplex): void {
  const close = (): void => {
    if (to.destroyed) return
    const timer = setTimeout(() => to.destroy(), CLOSING_TIME).unref()
    to.once('close', () => clearTimeout(timer)).end(() => to.destroy())
  }
  if (from.destroyed) close()
  else from.on('error', noop).once('end', close).once('close', close).pipe(to, { end: false })
}

/** Sends the 101, and from then on copies bytes both ways. The response is over when the connection is. */
export function openTunnel(res: ServerResponse, origin: Duplex): void {
  const client = res.req.socket
  res.setHeader('connection', 'upgrade')
  if (!res.hasHeader('upgrade')) res.setHeader('upgrade', 'websocket')
  origin.on('error', noop)
  const drop = (): void => void origin.destroy()
  client.once('close', drop)
  // The plugins may hold the head back, or send another in its place.
  res.once('finish', () => {
    if (res.statusCode !== 101) return
    // A WebSocket may be quiet for hours, so it is left to TCP to notice a peer that has vanished.
    client
      .off('close', drop)
      .setTimeout(0)
      .setKeepAlive(true, 60 * SECOND)
    join(client, origin)
    join(origin, client)
  })
  res.end()
}

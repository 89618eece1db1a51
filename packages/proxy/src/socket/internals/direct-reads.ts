import type { Socket } from 'node:net'
import { patch } from '@millpond/node'

// For speed alone. Node gives what it has read to the socket's `push`, which emits it and then schedules a tick to ask
// for more, though the socket is reading already. This skips both. If Node stops calling `push`, `data` events still come.

/** While the socket flows and holds nothing back, `onData` gets its bytes without an event. Gives a way to end that. */
export function readDirectly(socket: Socket, onData: (bytes: Buffer) => void): () => void {
  const { push } = socket
  patch(socket, {
    push(bytes: Buffer | null) {
      if (!bytes || !socket.readableFlowing || socket.readableLength > 0) return push.call(socket, bytes)
      onData(bytes)
      return true
    },
  })
  return () => patch(socket, { push })
}

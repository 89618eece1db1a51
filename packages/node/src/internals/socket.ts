import type { ServerResponse } from 'node:http'
import { patch } from './patch.ts'

// Express answers an error that comes after a response by destroying the socket. A response that Millpond still holds
// would be lost with it, so the socket's `destroy` is replaced until the response has been written.
//
// A socket whose `destroy` someone else has replaced is left alone. One without `destroySoon` is ended, then destroyed.

/** Gives the function that ends the delay. */
export function putOffDestroying({ socket }: ServerResponse): () => void {
  if (!socket || Object.hasOwn(socket, 'destroy')) return () => {}
  const { destroy } = socket
  let wasDestroyed = false
  patch(socket, {
    destroy(error) {
      if (error) return destroy.call(socket, error)
      wasDestroyed = true
      return socket
    },
  })
  return () => {
    Reflect.deleteProperty(socket, 'destroy')
    if (!wasDestroyed) return
    // Only a network socket has `destroySoon`.
    if (socket.destroySoon) socket.destroySoon()
    else socket.end(() => socket.destroy())
  }
}

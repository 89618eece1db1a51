import type { ServerResponse } from 'node:http'
import { patch } from './patch.ts'

/**
 * Express answers an error after a response has been sent by destroying the socket. A response that we still
 * hold would be lost with it, so that waits until the function that this gives is called.
 */
export function putOffDestroying({ socket }: ServerResponse): () => void {
  if (!socket || Object.hasOwn(socket, 'destroy')) return () => {}
  const { destroy } = socket
  let isDoomed = false
  patch(socket, {
    destroy(error) {
      if (error) return destroy.call(socket, error)
      isDoomed = true
      return socket
    },
  })
  return () => {
    Reflect.deleteProperty(socket, 'destroy')
    if (!isDoomed) return
    // Only a network socket has `destroySoon`.
    if (socket.destroySoon) socket.destroySoon()
    else socket.end(() => socket.destroy())
  }
}

import { writeSync } from 'node:fs'
import type { Socket } from 'node:net'
import type { TLSSocket } from 'node:tls'
import { KB } from '@millpond/core'

// For speed alone. A socket's `write` makes a request object, a buffer for the head and a timer update each time. A small
// response is instead put together in one shared buffer and written to the file descriptor, which is in the private
// `_handle`. Where there is none, as on Windows, or the bytes have to be encrypted, the socket's own `write` is used.

const scratch = Buffer.allocUnsafeSlow(32 * KB)

export function descriptorOf(socket: Socket): number | undefined {
  const fd = (socket as { _handle?: { fd?: unknown } | null })._handle?.fd
  return typeof fd === 'number' && fd >= 0 && !(socket as TLSSocket).encrypted ? fd : undefined
}

/** Gives how many of the bytes the kernel took. The socket must be open, with nothing waiting to be written. */
export function writeAtOnce(fd: number, head: string, body: Buffer): number {
  const size = head.length + body.length
  if (size > scratch.length) return 0
  scratch.write(head, 0, 'latin1')
  scratch.set(body, head.length)
  try {
    return writeSync(fd, scratch, 0, size)
  } catch {
    // The kernel's buffer is full, or the client has left. The socket's own `write` deals with both.
    return 0
  }
}

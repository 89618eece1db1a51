import { once } from 'node:events'
import { createConnection, type Socket } from 'node:net'
import { setTimeout as pause } from 'node:timers/promises'
import { messageOf } from '@millpond/core'
import { type ServerAddress, TransportError } from '../transport.ts'

const RETRY_AFTER = 10

async function attempt(address: ServerAddress, signal: AbortSignal): Promise<Socket | undefined> {
  signal.throwIfAborted()
  const socket = createConnection({ ...address.socket, noDelay: true })
  try {
    await once(socket, 'connect', { signal })
    return socket
  } catch (error) {
    socket.destroy()
    // A Unix socket whose queue is full refuses at once, where TCP would keep trying.
    if ((error as NodeJS.ErrnoException).code === 'EAGAIN') return undefined
    throw error
  }
}

/** Rejects with the signal's reason if that aborts, and otherwise with a `TransportError`. */
export async function connect(address: ServerAddress, timeout: number, signal: AbortSignal): Promise<Socket> {
  signal.throwIfAborted()
  const stopping = new AbortController()
  const stop = (): void => stopping.abort()
  const timer = setTimeout(stop, timeout)
  signal.addEventListener('abort', stop)
  try {
    for (;;) {
      const socket = await attempt(address, stopping.signal)
      if (socket) return socket
      await pause(RETRY_AFTER)
    }
  } catch (cause) {
    signal.throwIfAborted()
    const isTimeout = stopping.signal.aborted
    const message = isTimeout ? `it took no connection within ${timeout} ms` : messageOf(cause)
    throw new TransportError(message, { mayHaveArrived: false, isTimeout, cause })
  } finally {
    clearTimeout(timer)
    signal.removeEventListener('abort', stop)
  }
}

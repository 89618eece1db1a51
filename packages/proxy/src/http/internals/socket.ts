// undici refuses two things that HTTP allows, and Node drops an answer that it has already received. No option
// changes that, so these replace methods of a socket that only we and undici use.

import type { Socket } from 'node:net'

type Done = (error?: Error | null) => void

/** The status that a 100 is given on its way through undici. No specification uses it. */
export const DISGUISED_CONTINUE = 199
const CONTINUE = /^HTTP\/1\.[01] 100/
const STATUS_END = 'HTTP/1.1 100'.length

/** undici sends only targets that begin with a slash. This takes the slash off again, for `OPTIONS *`. */
export function dropLeadingSlash(socket: Socket): void {
  const { write } = socket
  socket.write = (head: string | Uint8Array): boolean => {
    socket.write = write
    return socket.write(String(head).replace(' /', ' '), 'latin1')
  }
}

/**
 * undici closes the connection at a `100 Continue`, which some servers send unasked (RFC 9110 §15.2).
 * `isStartOfAnswer` is asked once for each chunk that is read.
 */
export function disguiseContinue(socket: Socket, isStartOfAnswer: () => boolean): void {
  const { read } = socket
  socket.read = (size?: number): unknown => {
    const chunk: Buffer | null = read.call(socket, size)
    if (chunk && isStartOfAnswer() && CONTINUE.test(chunk.toString('latin1', 0, STATUS_END)))
      chunk.write(String(DISGUISED_CONTINUE), STATUS_END - 3, 'latin1')
    return chunk
  }
}

/**
 * A server that refuses an upload answers and closes. If the next write fails first, Node destroys the socket with
 * the answer unread. So such a write is left unfinished, and the socket closes when reading reaches the end.
 */
export function readOnAfterFailedWrite(socket: Socket): void {
  const { _write, _writev } = socket
  const unlessClosed =
    (done: Done): Done =>
    (error) => {
      const code = (error as NodeJS.ErrnoException | undefined)?.code
      if (code !== 'EPIPE' && code !== 'ECONNRESET') done(error)
      else if (socket.readableEnded) socket.destroy()
      else socket.once('end', () => socket.destroy())
    }
  socket._write = (chunk, encoding, done) => _write.call(socket, chunk, encoding, unlessClosed(done))
  if (_writev) socket._writev = (chunks, done) => _writev.call(socket, chunks, unlessClosed(done))
}

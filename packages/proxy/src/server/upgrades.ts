import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import type { Connection } from './connections.ts'
import { Http1Response } from './responses.ts'

// Node hands over the bare connection of any request that has `Connection: upgrade`, and reads no more of it.

/** For the `timeout` of a socket that Node has handed over. */
export function closeIfUnread(this: Socket): void {
  if (this.writableLength > 0) this.destroy()
}

/**
 * Does Node's part for the responses that were pipelined before such a request, and keeps the bytes after it unread.
 * Gives a way to stop, which leaves the socket paused.
 */
export function keepServing(socket: Socket, connection: Connection): () => void {
  // Node still resumes the socket for the earlier requests.
  const putBack = (bytes: Buffer): void => socket.pause().unshift(bytes)
  const passDrain = (): void => void connection.current?.emit('drain')
  socket.pause().on('data', putBack).on('drain', passDrain).on('timeout', closeIfUnread)
  return () => {
    socket.pause().off('data', putBack).off('drain', passDrain).off('timeout', closeIfUnread)
    // If Node's parser had stopped the socket, the stream still waits for that read. An empty chunk has it ask again.
    socket.push(Buffer.alloc(0))
  }
}

/** A response for such a request. Unless it is a 101, the connection closes after it. */
export function responseOn(req: IncomingMessage, socket: Socket): ServerResponse {
  const res = new Http1Response(req)
  res.shouldKeepAlive = false
  res.assignSocket(socket)
  socket.on('drain', () => res.emit('drain'))
  const leave = (): void => void socket.destroy()
  socket.once('end', leave)
  res.once('finish', () => {
    socket.off('end', leave)
    if (res.statusCode !== 101) socket.resume().destroySoon()
  })
  return res
}

/** The request's head without its Upgrade header, for Node to read again as an ordinary request, with its body. */
export function headWithoutUpgrade({ method, url, httpVersion, rawHeaders }: IncomingMessage): Buffer {
  let head = `${method} ${url} HTTP/${httpVersion}\r\n`
  for (let index = 0; index < rawHeaders.length; index += 2) {
    if (rawHeaders[index]?.toLowerCase() !== 'upgrade')
      head += `${rawHeaders[index]}: ${rawHeaders[index + 1]}\r\n`
  }
  return Buffer.from(`${head}\r\n`, 'latin1')
}

import { IncomingMessage, ServerResponse } from 'node:http'
import { Socket } from 'node:net'

// A runtime may have a `_storeHeader` that it never calls, as Bun does, so the method's presence proves nothing.
// `before-head.ts` and `ready-head.ts` use it only if this trial succeeds.

/** Tries out whether `writeHead` ends in a call of `_storeHeader(firstLine, headers)`, which is private to Node. */
export function callsStoreHeader(): boolean {
  // Bun and Deno offer Node's public API on top of servers of their own.
  if (process.versions.bun || process.versions.deno) return false
  let firstLine: unknown
  const res = Object.assign(new ServerResponse(new IncomingMessage(new Socket())), {
    _storeHeader(line: unknown): void {
      firstLine = line
    },
  })
  try {
    res.writeHead(200)
  } catch {
    return false
  }
  return firstLine === 'HTTP/1.1 200 OK\r\n' && '_storeHeader' in ServerResponse.prototype
}

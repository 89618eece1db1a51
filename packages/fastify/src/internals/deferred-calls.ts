import { OutgoingMessage, ServerResponse } from 'node:http'
import { headersSentError, patch, Seal } from '@millpond/node'
import type { FastifyReply } from 'fastify'

// Fastify has no way to mark a reply as sent while an onSend hook waits. So for `hold.ts`, the methods that could
// still change it are shadowed on that one reply and its raw response. `reply.sent` follows the raw response's
// `writableEnded`, which the seal shadows.
//
// A method that the reply lacks is skipped, as the app cannot call it either.

type Methods = Record<string, ((...args: unknown[]) => unknown) | undefined>

/** Gives the list that a call has to wait in, or undefined if it may be made now. */
type QueueOf = () => (() => void)[] | undefined

/** What changes a reply, and throws nothing once it is sent. The last three are @fastify/cookie's. */
const REPLY_METHODS = [
  'header',
  'removeHeader',
  'type',
  'trailer',
  'removeTrailer',
  'hijack',
  'setCookie',
  'clearCookie',
  'cookie',
]

/** A call that has to wait returns `result`. */
function defer(owner: object, name: string, result: unknown, queueOf: QueueOf): void {
  const methods = owner as Methods
  const method = methods[name]
  if (typeof method !== 'function') return
  patch(methods, {
    [name]: (...args: unknown[]) => {
      const queue = queueOf()
      if (!queue) return method.apply(owner, args)
      queue.push(() => methods[name]?.(...args))
      return result
    },
  })
}

export function deferReplyCalls(reply: FastifyReply, queueOf: QueueOf): void {
  for (const name of REPLY_METHODS) defer(reply, name, reply, queueOf)
  // An async handler or hook that returns the reply waits for it to be really sent.
  defer(reply, 'then', undefined, queueOf)
}

/** While the seal is on, changes to the raw response's head throw, and writes to it wait. */
export function sealRaw(raw: ServerResponse, queueOf: QueueOf): Seal {
  const seal = new Seal(raw)
  const whileSealed: QueueOf = () => (seal.isOn ? queueOf() : undefined)
  defer(raw, 'write', false, whileSealed)
  defer(raw, 'end', raw, whileSealed)
  defer(raw, 'flushHeaders', undefined, whileSealed)
  const writeHead = raw.writeHead as (...args: unknown[]) => ServerResponse
  const write = raw.write as (...args: unknown[]) => boolean
  patch(raw, {
    writeHead: (...args: unknown[]) => {
      if (seal.isOn) throw headersSentError(raw, 'write')
      return writeHead.apply(raw, args)
    },
    write: (chunk: unknown, ...rest: unknown[]) => {
      // Node throws at a chunk of the wrong type before it looks at anything else.
      const isChunk = typeof chunk === 'string' || chunk instanceof Uint8Array
      if (seal.isOn && !isChunk && raw instanceof ServerResponse)
        OutgoingMessage.prototype.write.call(raw, chunk, 'utf8')
      return write.call(raw, chunk, ...rest)
    },
  })
  return seal
}

import type { FastifyReply, FastifyRequest } from 'fastify'

// For speed alone. @fastify/compress keeps its options in a closure, and decides and compresses in one call. To send a
// copy in place of that call, Millpond has to know the hook and what it would choose. It knows the hook by its source,
// and asks it by running it on a stand-in for the reply, which stops it as soon as it names a coding.
//
// A hook that is not recognised, or that names no coding, is run for every response as it would be without Millpond.

export type CompressHook = (
  request: FastifyRequest,
  reply: FastifyReply,
  payload: unknown,
  done: (error?: Error | null, payload?: unknown) => void,
) => void

/** The name of Millpond's wrapper around the hook. */
export const COMPRESS_HOOK = 'millpondCompress'

/** Names of properties, which a minifier leaves as they are. */
const MARKS = ['x-no-compression', '.compressibleTypes', '.compressStream', '.onUnsupportedEncoding']

export function isCompressHook(hook: unknown): hook is CompressHook {
  if (typeof hook !== 'function' || hook.length !== 4) return false
  const source = Function.prototype.toString.call(hook)
  return MARKS.every((mark) => source.includes(mark))
}

function stop(): never {
  throw new Error('The hook has been asked enough.')
}

/** The coding that the hook gives a body of this type that is over its threshold, or 'identity' for none. */
export function codingChosenBy(hook: CompressHook, acceptEncoding: string, type: string): string {
  let coding = 'identity'
  const request = { headers: { 'accept-encoding': acceptEncoding } }
  const reply = {
    statusCode: 200,
    hasHeader: () => false,
    getHeader: (name: string) => (name.toLowerCase() === 'content-type' ? type : undefined),
    header(name: string, value: string): void {
      if (name.toLowerCase() !== 'content-encoding') return
      coding = value
      stop()
    },
    /** The hook reads this to call the app's `onUnsupportedEncoding`, which should hear only of real requests. */
    get request(): never {
      return stop()
    },
  }
  try {
    // A stream has no length to compare with the threshold, and its coding is named before anything is compressed.
    hook(request as FastifyRequest, reply as unknown as FastifyReply, { pipe: stop }, stop)
  } catch {
    // Every way through the hook ends here.
  }
  return coding
}

/** Whether the hook leaves a response alone, whatever its type and whatever the client accepts. */
export function isExempt(reply: FastifyReply): boolean {
  return (
    reply.request.headers['x-no-compression'] !== undefined ||
    reply.statusCode === 206 ||
    reply.hasHeader('content-range') ||
    reply.hasHeader('content-encoding')
  )
}

/** Sets the headers that the hook sets as it compresses. */
export function labelAsHookDoes(reply: FastifyReply, coding: string, length: number): void {
  const vary = reply.getHeader('vary')
  const names = Array.isArray(vary) ? vary.join(', ') : vary?.toString()
  if (names === undefined) reply.header('vary', 'accept-encoding')
  else if (!names.includes('accept-encoding')) reply.header('vary', `${names}, accept-encoding`)
  reply.header('content-encoding', coding)
  reply.header('content-length', length)
}

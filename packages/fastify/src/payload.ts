import { finished, PassThrough, pipeline, Readable, Writable } from 'node:stream'
import type { ReadableStream } from 'node:stream/web'
import { type BodyTap, Gathered, noop, type Outgoing } from '@millpond/core'

export type StreamPayload = Readable | ReadableStream

const isWebStream = (payload: object): payload is ReadableStream => 'getReader' in payload

export function isStream(payload: unknown): payload is StreamPayload {
  if (typeof payload !== 'object' || payload === null) return false
  return isWebStream(payload) ? !payload.locked : 'pipe' in payload
}

export function discard(stream: StreamPayload): void {
  if (isWebStream(stream)) stream.cancel().catch(noop)
  else stream.on('error', noop).destroy?.()
}

/** Feeds `tap` from a stream, and gives each chunk to `forward` with whether the tap wants more. */
function feed(
  stream: StreamPayload,
  tap: BodyTap,
  forward: (bytes: Buffer, isWanted: boolean, next: () => void) => void,
  ended: (error?: Error | null) => void,
): Readable {
  const source = isWebStream(stream) ? Readable.fromWeb(stream) : stream
  let isWanted = true
  const sink = new Writable({
    write(chunk: Buffer, _encoding, next): void {
      isWanted &&= tap.accepts(chunk.length)
      // The source may reuse its buffer as soon as we ask for more.
      const bytes = isWanted ? Buffer.from(chunk) : chunk
      isWanted &&= tap.chunk(bytes)
      forward(bytes, isWanted, next)
    },
    final(next): void {
      tap.end()
      ended()
      next()
    },
  })
  finished(source, { writable: false }, (error) => {
    if (!error) return
    tap.abort()
    ended(error)
  })
  source.pipe(sink)
  return source
}

/** The same bytes, seen by `tap` on their way. A slow client does not hold the tap up. */
export function tapped(stream: StreamPayload, tap: BodyTap): Readable {
  const output = new PassThrough().on('error', noop)
  let unwantedChunks = 0
  const forward = (bytes: Buffer, isWanted: boolean, next: () => void): void => {
    const resume = (): void => {
      // Only a later chunk shows that the client has caught up: a stream's last one may still be in the socket.
      if (!isWanted && ++unwantedChunks === 2) tap.drained()
      next()
    }
    if (output.write(bytes) || isWanted) resume()
    else output.once('drain', resume)
  }
  const source = feed(stream, tap, forward, (error) => (error ? output.destroy(error) : output.end()))
  return output.once('close', () => source.readableEnded || source.destroy?.())
}

/** Reads a stream that the client will not get, for as long as `tap` wants it. */
export function drain(stream: StreamPayload, tap: BodyTap): Promise<unknown> {
  return new Promise((resolve) => {
    const source = feed(
      stream,
      tap,
      (_bytes, isWanted, next) => (isWanted ? next() : source.destroy()),
      resolve,
    )
  })
}

/** Streams from readable-stream 2, such as those of @fastify/compress 8, can only be piped. */
const chunksOf = (stream: StreamPayload): AsyncIterable<Uint8Array> =>
  typeof stream[Symbol.asyncIterator] === 'function' ? stream : pipeline(stream, new PassThrough(), noop)

export async function gather(stream: StreamPayload, limit: number): Promise<Buffer> {
  const gathered = new Gathered(limit)
  for await (const chunk of chunksOf(stream))
    if (!gathered.add(Buffer.from(chunk)))
      throw new RangeError(`The body is over maxBodySize, ${limit} bytes.`)
  return gathered.bytes
}

/** Undefined for a payload that Fastify is about to refuse. */
export function outgoingOf(payload: unknown, status: number): Outgoing | undefined {
  if (typeof payload === 'string') return { status, body: payload, text: true }
  if (payload === undefined || payload === null) return { status, body: '' }
  if (Buffer.isBuffer(payload)) return { status, body: payload }
  if (isStream(payload)) return { status, body: undefined }
  // Fastify drops the payload of a 204 without looking at it.
  return status === 204 ? { status, body: '' } : undefined
}

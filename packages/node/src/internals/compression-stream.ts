import type { ServerResponse } from 'node:http'
import { Transform } from 'node:stream'
import { andThen, type BodyCopies, noop } from '@millpond/core'
import { noteChoice } from './compression.ts'
import { patch } from './patch.ts'

// For speed alone. The `compression` package decides as the head leaves, makes a zlib stream, and then ends that stream
// with the body. At that stream Millpond sees exactly what is to be compressed, after all the app's middleware. So there
// it keeps the output, or gives a copy in its place. The package hands the stream out as the result of `res.on('drain')`.
//
// If that is no zlib stream, the response is compressed as it would be without Millpond.

type Method = (this: Transform, ...args: unknown[]) => unknown
type Methods = Record<'write' | 'end' | 'flush' | 'pause', Method>

function compressorOf(res: ServerResponse): Transform | undefined {
  const stream: unknown = res.on('drain', noop)
  return stream instanceof Transform && 'bytesWritten' in stream ? stream : undefined
}

/** All that a stream will give, or nothing if it is destroyed first. */
function outputOf(stream: Transform): Promise<Buffer | undefined> {
  // Other requests may be waiting for the output, so this one's client must not hold it up.
  patch(stream, { pause: () => stream })
  return new Promise((resolve) => {
    const chunks: Buffer[] = []
    stream.on('data', (chunk: Buffer) => chunks.push(chunk))
    stream.once('end', () => resolve(Buffer.concat(chunks.splice(0))))
    stream.once('close', () => resolve(undefined))
  })
}

/** Ends a stream that is given the cached body: with a copy, or else by making one. */
function endWithCopy(stream: Transform, coding: string, copies: BodyCopies, body: Buffer): void {
  const found = copies.find(coding, body === copies.body)
  if (!found) {
    copies.keep(coding, outputOf(stream))
    stream.end(body)
    return
  }
  andThen(found, (copy) => {
    if (stream.destroyed) return
    if (!copy) return endWithCopy(stream, coding, copies, body)
    stream.emit('data', copy)
    stream.emit('end')
    stream.destroy()
  })
}

/** Call it as the head leaves. If the package has chosen to compress, the response shares that work with others. */
export function reuseCompression(res: ServerResponse, copies: BodyCopies): void {
  const coding = res.getHeader('content-encoding')
  const stream = typeof coding === 'string' && compressorOf(res)
  if (!stream) return
  noteChoice(res, coding)
  const methods = stream as unknown as Methods
  const { write, end } = methods
  const isBody = (chunk: unknown): chunk is Buffer =>
    Buffer.isBuffer(chunk) && (chunk === copies.body || chunk.equals(copies.body))
  /** express-session writes the whole body, and ends the response once its store has answered. */
  let held: Buffer | undefined
  /** A body that has changed, or that comes in parts, is compressed as usual. */
  const passOn = (method: Method, args: unknown[]): unknown => {
    patch(methods, { write, end })
    if (held) stream.write(held)
    return method.apply(stream, args)
  }
  patch(methods, {
    write(...args) {
      if (held || !isBody(args[0])) return passOn(write, args)
      held = args[0]
      return true
    },
    end(...args) {
      const body = held ?? args[0]
      // The package destroys the stream when its client leaves, and a copy begun then would be awaited for ever.
      if ((held && args[0]) || !isBody(body) || stream.destroyed) return passOn(end, args)
      patch(methods, { write, end, flush: noop })
      endWithCopy(stream, coding, copies, body)
      return stream
    },
  })
}

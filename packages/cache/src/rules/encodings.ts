import { promisify } from 'node:util'
import { brotliCompress, constants, gzip } from 'node:zlib'
import { type Coding, type Entry, ownedCopy } from '@millpond/cache-store'
import { type FieldReader, mediaTypeOf, parseCacheControl, splitNames } from '@millpond/core'

const COMPRESSIBLE =
  /^text\/|[/+](?:json|xml|yaml)$|^application\/(?:javascript|wasm|x-ndjson)$|^font\/[ot]tf$/
/** Below this, a compressed copy saves less than its headers cost. */
const SMALLEST = 256
/** The top qualities take seconds a megabyte, and requests are waiting. */
const BROTLI = { params: { [constants.BROTLI_PARAM_QUALITY]: 5 } }

export function isCompressible(read: FieldReader): boolean {
  if (read('content-encoding') !== undefined || !COMPRESSIBLE.test(mediaTypeOf(read('content-type'))))
    return false
  return !parseCacheControl(read('cache-control')).has('no-transform')
}

/** Compresses on the thread pool. Nothing is kept where compression does not pay. */
export async function encodingsOf(body: Buffer): Promise<Entry['encodings']> {
  if (body.length < SMALLEST) return undefined
  const [br, gzipped] = await Promise.all([promisify(brotliCompress)(body, BROTLI), promisify(gzip)(body)])
  return gzipped.length < body.length ? { br: ownedCopy(br), gzip: ownedCopy(gzipped) } : undefined
}

/** RFC 9110 §12.5.3. Among equals Brotli wins, being smaller. */
export function preferredCoding(acceptEncoding: string | undefined): Coding | undefined {
  const weights = new Map<string, number>()
  for (const member of splitNames(acceptEncoding)) {
    const [name = '', parameter = 'q=1'] = member.split(';').map((part) => part.trim())
    weights.set(name, Number(parameter.slice(2)) || 0)
  }
  const weightOf = (coding: string): number => weights.get(coding) ?? weights.get('*') ?? 0
  const best = weightOf('br') >= weightOf('gzip') ? 'br' : 'gzip'
  return weightOf(best) > 0 && weightOf(best) >= weightOf('identity') ? best : undefined
}

import { hash } from 'node:crypto'
import type { IncomingHttpHeaders } from 'node:http'
import { mediaTypeOf } from '@millpond/core'

export interface KeyedBody {
  readonly digest: string
  /** The body as it can be sent again, for a background refresh. */
  readonly replay: Buffer | undefined
}

/** Adapters that build a request themselves, as serverless-http does, may give the length as a number. */
export function hasBody(request: IncomingHttpHeaders): boolean {
  return request['transfer-encoding'] !== undefined || Number(request['content-length'] ?? 0) !== 0
}

/** Under Jest there is a second `Object`, which `structuredClone` uses. */
const isObjectClass = (made: unknown): boolean =>
  made === Object || (typeof made === 'function' && String(made) === String(Object))

/** Throws on whatever JSON would flatten, because two different bodies must never share a key. */
function exactly(this: Record<string, unknown>, name: string, value: unknown): unknown {
  const original = this[name]
  const isPlain =
    typeof original === 'object' && original !== null
      ? Array.isArray(original) || isObjectClass(original.constructor ?? Object)
      : typeof original !== 'function' && (typeof original !== 'number' || Number.isFinite(original))
  if (!isPlain || original !== value) throw new TypeError('not plain data')
  return value
}

function serialise(body: unknown): Buffer | undefined {
  try {
    return Buffer.from(JSON.stringify(body, exactly))
  } catch {
    return undefined
  }
}

/** Undefined where the app's parser did not leave all of the body behind as bytes, text or plain data. */
export function keyedBodyOf(
  request: IncomingHttpHeaders,
  body: unknown,
  wasRead: boolean,
): KeyedBody | undefined {
  const type = mediaTypeOf(request['content-type'])
  if (type.startsWith('multipart/') || (hasBody(request) && (!wasRead || body === undefined)))
    return undefined

  const isJson = /[/+]json$/.test(type)
  const isRaw = Buffer.isBuffer(body) || body === undefined || (typeof body === 'string' && !isJson)
  const bytes = isRaw ? Buffer.from(body ?? '') : serialise(body)
  if (!bytes) return undefined
  return {
    digest: `${request['content-type']} ${hash('sha256', bytes, 'base64')}`,
    replay: isRaw || isJson ? bytes : undefined,
  }
}

import { type FileHandle, open } from 'node:fs/promises'
import send from '@fastify/send'
import { formatHttpDate, meetsIfRange, selectRange, unmetPrecondition } from '@millpond/headers'
import { readBytes } from '../bodies/read-bytes.ts'
import type { Answer, Fields, Outbound } from '../transport.ts'
import { notFound, refusal, withoutBody } from './answers.ts'
import { type ByteText, bytesOf } from './bytes.ts'
import { holdsSource, isMeantForBrowsers } from './names.ts'

const SNIFFED_BYTES = 64 * 1024

function typeOf(name: ByteText): string {
  const type = send.mime.getType(name) ?? 'application/octet-stream'
  return send.isUtf8MimeType(type) ? `${type}; charset=utf-8` : type
}

async function isSource(file: FileHandle, name: ByteText): Promise<boolean> {
  const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(SNIFFED_BYTES), 0, SNIFFED_BYTES, 0)
  return holdsSource(name, buffer.toString('latin1', 0, bytesRead))
}

async function answerFrom(file: FileHandle, name: ByteText, { method, headers }: Outbound): Promise<Answer> {
  if (method !== 'GET' && method !== 'HEAD')
    return refusal(405, 'A file can only be read.', [['allow', 'GET, HEAD']])

  const { size, mtimeMs } = await file.stat()
  const now = Date.now()
  // From nothing that differs between machines with copies of one release.
  const etag = `"${size.toString(16)}-${Math.floor(mtimeMs * 1000).toString(16)}"`
  const lastModified = Math.floor(Math.min(mtimeMs, now) / 1000) * 1000
  const validators = { exists: true, etag, lastModified }
  const fields: Fields = [
    // The header policy replaces exactly this value, as it does for other file servers.
    ['cache-control', 'public, max-age=0'],
    ['etag', etag],
    ['last-modified', formatHttpDate(lastModified)],
  ]
  const unmet = unmetPrecondition(headers, true, validators, now)
  if (unmet?.status === 304) return withoutBody(304, fields)
  if (unmet) return refusal(412, `The ${unmet.condition} condition does not hold.`)

  const ifRange = headers['if-range']
  const mayBePart = method === 'GET' && (ifRange === undefined || meetsIfRange(`${ifRange}`, validators, now))
  const range = mayBePart && headers.range !== undefined ? selectRange(headers.range, size) : undefined
  if (range === 'unsatisfiable')
    return refusal(416, `The file has ${size} bytes.`, [['content-range', `bytes */${size}`]])

  const { first, last } = range ?? { first: 0, last: size - 1 }
  const length = last - first + 1
  fields.push(['accept-ranges', 'bytes'], ['content-type', typeOf(name)], ['content-length', String(length)])
  if (range) fields.push(['content-range', `bytes ${first}-${last}/${size}`])
  if (method === 'HEAD') return withoutBody(200, fields)
  return { status: range ? 206 : 200, headers: fields, body: readBytes(file, first, length) }
}

/** Headers and body come from one open file, so they agree even if a deployment replaces it meanwhile. */
export async function answerWithFile(request: Outbound, name: ByteText, realPath: ByteText): Promise<Answer> {
  const file = await open(bytesOf(realPath))
  const close = (): void => void file.close().catch(() => {})
  try {
    const isSecret = !isMeantForBrowsers(realPath) && (await isSource(file, realPath))
    const answer = isSecret ? notFound() : await answerFrom(file, name, request)
    if (request.method === 'GET' && answer.status < 300) answer.body.once('close', close)
    else close()
    return answer
  } catch (error) {
    close()
    throw error
  }
}

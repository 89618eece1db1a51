import { type Exchange, MB, MillpondError } from '@millpond/core'

const LONGEST_BODY = 16 * MB

const refused = (expected: string): Error =>
  new MillpondError('MILLPOND_INVALID_ARGUMENT', `The body must be ${expected}.`, { path: 'body', expected })

async function bytesOf({ raw, headers }: Exchange): Promise<Buffer> {
  const chunks: Buffer[] = []
  let length = Number(headers['content-length']) > LONGEST_BODY ? Number.POSITIVE_INFINITY : 0
  if (length === 0) {
    for await (const chunk of raw.iterator({ destroyOnReturn: false })) {
      chunks.push(Buffer.from(chunk))
      length += Buffer.byteLength(chunk)
      if (length > LONGEST_BODY) break
    }
  }
  if (length > LONGEST_BODY) throw refused('16 MB at most')
  return Buffer.concat(chunks)
}

/** The JSON body of a POST, whatever its Content-Type, or else the query. */
export async function inputOf(exchange: Exchange): Promise<unknown> {
  const { method, url, raw, body } = exchange
  if (method !== 'POST')
    return Object.fromEntries(new URLSearchParams(url.includes('?') ? url.slice(url.indexOf('?')) : ''))
  // On Express, the app's own parser may have come first.
  const given = raw.readableEnded ? body : await bytesOf(exchange)
  if (typeof given !== 'string' && !Buffer.isBuffer(given)) return given
  try {
    return JSON.parse(String(given))
  } catch {
    throw refused('JSON')
  }
}

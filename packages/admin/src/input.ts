import { Gathered, type HostRequest, MB, MillpondError } from '@millpond/core'

const LONGEST_BODY = 16 * MB

const refused = (expected: string): Error =>
  new MillpondError('MILLPOND_INVALID_ARGUMENT', `The body must be ${expected}.`, { path: 'body', expected })

async function bytesOf({ raw, headers }: HostRequest): Promise<Buffer> {
  if (Number(headers['content-length']) > LONGEST_BODY) throw refused('16 MB at most')
  const gathered = new Gathered(LONGEST_BODY)
  for await (const chunk of raw.iterator({ destroyOnReturn: false }))
    if (!gathered.add(Buffer.from(chunk))) throw refused('16 MB at most')
  return gathered.bytes
}

/** The JSON body of a POST, whatever its Content-Type, or else the query. */
export async function inputOf(request: HostRequest): Promise<unknown> {
  const { method, url, raw, body } = request
  if (method !== 'POST')
    return Object.fromEntries(new URLSearchParams(url.includes('?') ? url.slice(url.indexOf('?')) : ''))
  // On Express, the app's own parser may have come first.
  const given = raw.readableEnded ? body : await bytesOf(request)
  if (typeof given !== 'string' && !Buffer.isBuffer(given)) return given
  try {
    return JSON.parse(String(given))
  } catch {
    throw refused('JSON')
  }
}

import { validateHeaderName, validateHeaderValue } from 'node:http'
import {
  ANY_HOST,
  anyHostKeyOf,
  type CacheStorage,
  keyOf,
  literalMarkersOfUrl,
  MAX_TAGS,
  originOf,
  ownedCopy,
  purgeKeysOf,
  tagList,
  urlOption,
} from '@millpond/cache-store'
import {
  ANYONE,
  argument,
  asArgumentError,
  duration,
  either,
  fieldOf,
  integer,
  invalid,
  isRecord,
  monotonic,
  object,
  option,
  type ResponseHeaders,
} from '@millpond/core'
import { bodyTagOf } from '@millpond/headers'
import type { CacheSettings } from '../options/fields.ts'
import { policyOf } from '../options/policy.ts'
import type { CachedRoutes } from '../purge/cached-routes.ts'
import { takeTags } from '../purge/tags.ts'
import { admit } from '../rules/admission.ts'
import { reasonNotToCapture } from '../rules/storability.ts'
import { snapshotOf } from '../rules/stored-headers.ts'
import { writeEntry } from '../write/variants.ts'

/** Headers by lower-case name, each of which Node would agree to send. */
export const headersOption = option('an object of headers', isRecord, (given, path): ResponseHeaders => {
  const entries = Object.entries(given).map(([name, value]) => {
    try {
      validateHeaderName(name)
      for (const line of [value].flat())
        validateHeaderValue(name, typeof line === 'number' ? '' : (line as string).trim())
    } catch {
      throw invalid(
        `a header of ${path}`,
        name,
        'a valid header name with one line of Latin-1 text as its value',
      )
    }
    return [name.toLowerCase(), value]
  })
  return Object.fromEntries(entries)
})

const responseOption = object({
  status: integer(200, 599),
  headers: headersOption,
  body: either(
    option('a string', (value) => typeof value === 'string', String),
    option(
      'bytes',
      (value) => value instanceof Uint8Array,
      (bytes) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length),
    ),
  ),
})

const putOptions = object({
  ttl: duration,
  staleWhileRevalidate: duration,
  staleIfError: duration,
  tags: tagList(MAX_TAGS),
  requestHeaders: headersOption,
})

async function plainResponse(response: unknown): Promise<unknown> {
  if (!(response instanceof Response)) return response
  const headers = Object.fromEntries(response.headers)
  // fetch decodes the body and leaves the header.
  if (response.url) delete headers['content-encoding']
  return { status: response.status, headers, body: Buffer.from(await response.arrayBuffer()) }
}

export interface PutParts {
  readonly storage: CacheStorage
  readonly routes: CachedRoutes
}

/** Stores a response as if a route with the suite's options had produced it. */
export async function put(
  { storage, routes }: PutParts,
  suite: CacheSettings,
  url: string,
  response: unknown,
  options: unknown,
): Promise<void> {
  const place = argument(urlOption, url, 'put(url)')
  const {
    status = 200,
    headers = {},
    body = '',
  } = argument(responseOption, await plainResponse(response), 'put(response)')
  const { ttl, tags = [], requestHeaders = {}, ...windows } = argument(putOptions, options, 'put(options)')
  // A `ttl` function cannot be asked, as there is no request to give it.
  const suiteTtl = typeof suite.ttl === 'object' ? suite.ttl : undefined
  const lifetimes = ttl === undefined ? suiteTtl : new Map([[status, ttl]])
  const policy = policyOf({ ...suite, ...windows, ttl: lifetimes ?? false }, 'put(options)')
  const bytes = ownedCopy(body)

  const hashed = headers.etag === undefined && status === 200
  const after = snapshotOf({
    ...headers,
    'content-length': bytes.length,
    ...(hashed && { etag: bodyTagOf(bytes) }),
  })
  if (!after.has('content-type') && bytes.length > 0) {
    after.set(
      'content-type',
      typeof body === 'string' ? 'text/plain; charset=utf-8' : 'application/octet-stream',
    )
  }
  const final = (name: string): string | undefined => fieldOf(after.get(name))
  const headerTags = takeTags({ getField: final, removeHeader: (name) => void after.delete(name) })

  const parsed = new URL(place.host ? url : `http://any${url}`)
  const sent = parsed.pathname + parsed.search
  const target = policy.query && !policy.keyFunction ? policy.query.apply(sent) : sent
  const purgeKeys = purgeKeysOf(place.host || ANY_HOST, sent, policy.query, [
    ...new Set([...tags, ...headerTags]),
  ])
  const now = Date.now()
  const candidate = {
    purgeKeys,
    status,
    ttl: lifetimes,
    before: new Map(),
    after,
    method: 'GET',
    route: '',
    hashed,
    text: typeof body === 'string',
    compressed: false,
    headLength: undefined,
    requestedAt: now,
    receivedAt: now,
  }
  const leaving = { final, visitor: ANYONE, invitations: ['cache-control', ...policy.targets], learned: [] }
  const head = reasonNotToCapture(status, final, policy.maxBodySize) ?? admit(candidate, leaving, policy)
  if (typeof head === 'string') {
    const advice = head === 'no-lifetime' ? ', so give a ttl' : ''
    throw asArgumentError(
      invalid(
        'put(response)',
        response,
        `a response that may be stored, but the reason "${head}" applies${advice}`,
      ),
    )
  }

  // A host's own entry would hide the one for every host.
  if (!place.host && head.variesBy.length === 0)
    await storage.purger.purge(literalMarkersOfUrl(place, [...routes.queryRules]), false)
  const key = place.host
    ? keyOf(target, originOf(parsed.protocol.slice(0, -1), parsed.host), policy.version)
    : anyHostKeyOf(target, policy.version)
  const writer = await storage.store.openWriter(monotonic(), true)
  try {
    // It is never served early: nothing here says that the URL's route is a public one.
    const entry = { ...head, early: false, body: bytes, encodings: undefined }
    await storage.bodies.write(bytes.length, () =>
      writeEntry(writer, key, entry, requestHeaders as Record<string, string>),
    )
  } finally {
    writer.release()
  }
}

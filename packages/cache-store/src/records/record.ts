import type { Sharing } from '@millpond/core'

/** The facts about a record that purges are matched against: its host, URL and tags. */
export interface PurgeKeys {
  /** Normalised, or `ANY_HOST`. */
  readonly host: string
  /** The normalised path and query, as the key has them. */
  readonly target: string
  /** Where the key leaves out part of the query: the rule that does so, and what it left. */
  readonly alias: { readonly rule: string; readonly target: string } | undefined
  readonly tags: readonly string[]
}

/** The host of an entry that was put by its path alone. No valid Host header has this value. */
export const ANY_HOST = '!'

export type StoredHeader = readonly [name: string, value: string | readonly string[]]
export type Coding = 'br' | 'gzip'

/** A span of the body's bytes, or an include that stands between two spans. */
type TemplatePart =
  | readonly [start: number, end: number]
  | { readonly src: string; readonly alt?: string | undefined; readonly isOptional: boolean }

/** When a response may be used. Moments are milliseconds since the epoch, and windows are milliseconds. */
export interface Lifetime {
  /** When its age was zero (RFC 9111 §4.2.3). */
  readonly bornAt: number
  readonly freshUntil: number
  readonly staleWhileRevalidate: number
  readonly staleIfError: number
  /** When a store may forget it. */
  readonly keepUntil: number
  /** Its lifetime came from `ttl`: hits go out as fresh origin responses. */
  readonly asOrigin: boolean
  /** It may not be served stale, even to a client that asks for that. */
  readonly mustRevalidate: boolean
}

export interface Entry extends PurgeKeys, Lifetime, Sharing {
  readonly kind: 'response'
  readonly status: number
  /** The handler's own headers, without Vary. */
  readonly headers: readonly StoredHeader[]
  /** Headers that earlier middleware set and the handler took off. */
  readonly removed: readonly string[]
  /** What the handler added to the end of headers that earlier middleware set, separator included. */
  readonly appended: readonly (readonly [name: string, suffix: string])[]
  /** The route that made it. It is empty for an entry that was put, which any route may serve. */
  readonly route: string
  /** The Vary field to send. */
  readonly vary: string | undefined
  /** The request headers that select this variant. */
  readonly variesBy: readonly string[]
  /** The Accept-Language of its request, where another order of the same languages might get another answer. */
  readonly languageOrder?: string | undefined
  /** In memory, its `plainHeadOf`. */
  readonly head?: string | undefined
  readonly body: Buffer
  readonly encodings: Readonly<Partial<Record<Coding, Buffer>>> | undefined
  /** The body's Edge Side Includes, on a route with `esi`. */
  readonly template?: readonly TemplatePart[] | undefined
  readonly text: boolean
  /** The conditional headers, such as If-None-Match, with which to revalidate it. */
  readonly conditions: Readonly<Record<string, string>> | undefined
  /** It answered a HEAD request, and has no body for a GET. */
  readonly headOnly: boolean
  readonly early: boolean
  readonly scoped: boolean
}

/** Stands at a key whose responses vary, and names the request headers that choose among them. */
export interface VaryRecord extends PurgeKeys {
  /** This name is part of the stored format. */
  readonly kind: 'fork'
  readonly variesBy: readonly string[]
  readonly keepUntil: number
}

/** One of `values`. Its body is in V8's serialisation format. */
export interface Value extends PurgeKeys, Lifetime {
  readonly kind: 'value'
  readonly body: Buffer
  readonly encodings?: undefined
}

/** What all values have in common. */
export const EVERY_VALUE = {
  host: '',
  alias: undefined,
  asOrigin: true,
  mustRevalidate: false,
  shareable: true,
}

export type CacheRecord = Entry | VaryRecord | Value

/** The whole milliseconds, at least one, for which a store is to keep something. */
export const lifeUntil = (keepUntil: number): number => Math.max(1, Math.ceil(keepUntil - Date.now()))

export function headerOf(entry: Pick<Entry, 'headers'>, name: string): string | undefined {
  const value = entry.headers.find((header) => header[0] === name)?.[1]
  return typeof value === 'object' ? value.join(', ') : value
}

/** A copy with memory of its own. A small Buffer is a slice of a shared block, all of which it would keep alive. */
export function ownedCopy(...parts: (Buffer | string)[]): Buffer {
  const copy = Buffer.allocUnsafeSlow(parts.reduce((total, part) => total + Buffer.byteLength(part), 0))
  let offset = 0
  for (const part of parts)
    offset += typeof part === 'string' ? copy.write(part, offset) : part.copy(copy, offset)
  return copy
}

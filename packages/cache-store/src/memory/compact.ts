import { detached } from '@millpond/core'
import type { CacheRecord, Entry, StoredHeader } from '../records/record.ts'

const NONE: readonly never[] = []
const MOST_SHARED = 256
const LONGEST_SHARED = 128
/** Headers whose values most entries have in common. */
const COMMON = new Set([
  'content-type',
  'cache-control',
  'cdn-cache-control',
  'content-language',
  'accept-ranges',
])

const sharedHeaders = new Map<string, StoredHeader>()

function shared([name, value]: StoredHeader): StoredHeader {
  const id = COMMON.has(name) && typeof value === 'string' ? `${name}:${value}` : undefined
  const header: StoredHeader = [name, typeof value === 'string' ? detached(value) : value]
  if (id === undefined || id.length > LONGEST_SHARED) return header
  if (!sharedHeaders.has(id) && sharedHeaders.size < MOST_SHARED) sharedHeaders.set(id, header)
  return sharedHeaders.get(id) ?? header
}

const orNone = <T>(list: readonly T[]): readonly T[] => (list.length === 0 ? NONE : list)

/**
 * The same record, laid out for quick reading. V8 gives each object that was built by spreading a hidden
 * class of its own, and a thousand such entries made a hit cost half as much again. What a plain hit reads
 * comes first.
 */
export function compact(record: CacheRecord, headOf?: (entry: Entry) => string | undefined): CacheRecord {
  if (record.kind === 'value') return record
  const { keepUntil } = record
  const host = detached(record.host)
  const target = detached(record.target)
  const alias = record.alias && { rule: record.alias.rule, target: detached(record.alias.target) }
  const tags = orNone(record.tags.map(detached))
  const variesBy = orNone(record.variesBy)
  if (record.kind === 'fork') return { kind: 'fork', host, target, alias, tags, variesBy, keepUntil }
  const head = headOf?.(record)
  return {
    kind: 'response',
    freshUntil: record.freshUntil,
    status: record.status,
    // V8 keeps a concatenated string as a tree of its parts. Copying it through a Buffer makes it flat.
    head: head && Buffer.from(head, 'latin1').toString('latin1'),
    body: record.body,
    route: record.route,
    readsSession: record.readsSession,
    shareable: record.shareable,
    early: record.early,
    headers: record.headers.map(shared),
    removed: orNone(record.removed),
    appended: orNone(record.appended),
    vary: record.vary,
    asOrigin: record.asOrigin,
    template: record.template,
    text: record.text,
    encodings: record.encodings,
    bornAt: record.bornAt,
    staleWhileRevalidate: record.staleWhileRevalidate,
    staleIfError: record.staleIfError,
    mustRevalidate: record.mustRevalidate,
    conditions: record.conditions,
    languageOrder: record.languageOrder,
    headOnly: record.headOnly,
    scoped: record.scoped,
    host,
    target,
    alias,
    tags,
    variesBy,
    keepUntil,
  }
}

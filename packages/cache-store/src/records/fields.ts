import { type CacheRecord, type Entry, EVERY_VALUE, type Value, type VaryRecord } from './record.ts'

// A stored record's fields, as a list. Their order is a stored format: a new field goes at the end, and is optional.
// Older instances ignore it, so one that narrows who may be served needs a new kind or format.

type Bodies = Pick<Entry, 'body' | 'encodings'>

function entryFields(entry: Entry) {
  return [
    entry.kind,
    entry.host,
    entry.target,
    entry.alias ?? null,
    entry.tags,
    entry.keepUntil,
    entry.bornAt,
    entry.freshUntil,
    entry.staleWhileRevalidate,
    entry.staleIfError,
    entry.asOrigin,
    entry.mustRevalidate,
    entry.shareable,
    entry.variesBy,
    entry.status,
    entry.headers,
    entry.removed,
    entry.appended,
    entry.route,
    entry.readsSession,
    entry.text,
    entry.headOnly,
    entry.early,
    entry.scoped,
    entry.vary ?? null,
    entry.languageOrder ?? null,
    entry.conditions ?? null,
    entry.template ?? null,
  ] as const
}

function entryOf(fields: ReturnType<typeof entryFields>, { body, encodings }: Bodies): Entry {
  return {
    kind: fields[0],
    host: fields[1],
    target: fields[2],
    alias: fields[3] ?? undefined,
    tags: fields[4],
    keepUntil: fields[5],
    bornAt: fields[6],
    freshUntil: fields[7],
    staleWhileRevalidate: fields[8],
    staleIfError: fields[9],
    asOrigin: fields[10],
    mustRevalidate: fields[11],
    shareable: fields[12],
    variesBy: fields[13],
    status: fields[14],
    headers: fields[15],
    removed: fields[16],
    appended: fields[17],
    route: fields[18],
    readsSession: fields[19],
    text: fields[20],
    headOnly: fields[21],
    early: fields[22],
    scoped: fields[23],
    vary: fields[24] ?? undefined,
    languageOrder: fields[25] ?? undefined,
    conditions: fields[26] ?? undefined,
    template: fields[27] ?? undefined,
    body,
    encodings,
  }
}

const varyRecordFields = ({ kind, host, target, alias, tags, keepUntil, variesBy }: VaryRecord) =>
  [kind, host, target, alias ?? null, tags, keepUntil, variesBy] as const

function varyRecordOf([kind, host, target, alias, tags, keepUntil, variesBy]: ReturnType<
  typeof varyRecordFields
>): VaryRecord {
  return { kind, host, target, alias: alias ?? undefined, tags, keepUntil, variesBy }
}

const valueFields = (value: Value) =>
  [
    value.kind,
    value.target,
    value.tags,
    value.keepUntil,
    value.bornAt,
    value.freshUntil,
    value.staleWhileRevalidate,
    value.staleIfError,
  ] as const

function storedValueOf(fields: ReturnType<typeof valueFields>, body: Buffer): Value {
  const [kind, target, tags, keepUntil, bornAt, freshUntil, staleWhileRevalidate, staleIfError] = fields
  return {
    kind,
    target,
    tags,
    keepUntil,
    bornAt,
    freshUntil,
    staleWhileRevalidate,
    staleIfError,
    body,
    ...EVERY_VALUE,
  }
}

export type Fields = ReturnType<typeof entryFields | typeof varyRecordFields | typeof valueFields>

export function fieldsOf(record: CacheRecord): Fields {
  if (record.kind === 'response') return entryFields(record)
  return record.kind === 'fork' ? varyRecordFields(record) : valueFields(record)
}

/** Undefined for a kind that a later release has added. */
export function recordOf(fields: Fields, bodies: Bodies): CacheRecord | undefined {
  if (fields[0] === 'response') return entryOf(fields, bodies)
  if (fields[0] === 'fork') return varyRecordOf(fields)
  return fields[0] === 'value' ? storedValueOf(fields, bodies.body) : undefined
}

import type { CacheRecord, StoredHeader } from '../records/record.ts'
import { footprintOfCopies } from './compressed-copies.ts'

// What V8 spends beyond the payload, rounded up. test/cache/memory.test.ts holds the sum to the real heap.
const PER_RECORD = 1000
const PER_BUFFER = 300
const PER_HEADER = 80
const PER_STRING = 48

const ofText = (text: string): number => PER_STRING + (/[^\0-\xff]/.test(text) ? 2 : 1) * text.length

function ofTexts(texts: readonly string[]): number {
  let bytes = 0
  for (const text of texts) bytes += ofText(text)
  return bytes
}

/** A header's text stands in the plain head too. */
function ofHeader([name, value]: StoredHeader): number {
  const ofValue = typeof value === 'string' ? ofText(value) : ofTexts(value)
  return PER_HEADER + ofText(name) + ofValue + name.length + 1 + String(value).length
}

/** The bytes of memory that a record takes under this id, bookkeeping included. */
export function footprintOf(id: string, record: CacheRecord): number {
  const { host, target, alias, tags } = record
  let bytes = PER_RECORD + 2 * ofText(id) + ofText(host) + ofText(target)
  bytes += ofText(alias?.target ?? '') + ofTexts(tags)
  if (record.kind === 'value') return bytes + PER_BUFFER + record.body.length
  bytes += ofTexts(record.variesBy)
  if (record.kind === 'fork') return bytes
  bytes += ofText(record.vary ?? '') + ofText(record.languageOrder ?? '') + ofText(record.route)
  bytes += ofTexts(record.removed)
  for (const pair of record.appended) bytes += ofTexts(pair)
  if (record.conditions) bytes += ofTexts(Object.values(record.conditions))
  for (const part of record.template ?? [])
    bytes += PER_HEADER + ('src' in part ? ofTexts([part.src, part.alt ?? '']) : 0)
  for (const header of record.headers) bytes += ofHeader(header)
  if (record.encodings) for (const copy of Object.values(record.encodings)) bytes += PER_BUFFER + copy.length
  return bytes + PER_BUFFER + record.body.length + footprintOfCopies(record.body)
}

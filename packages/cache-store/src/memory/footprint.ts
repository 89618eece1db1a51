import type { CacheRecord } from '../records/record.ts'

// What V8 spends beyond the payload, rounded up. test/cache/memory.test.ts holds the sum to the real heap.
const PER_RECORD = 1000
const PER_BUFFER = 300
const PER_HEADER = 80
const PER_STRING = 48

const ofText = (text: string): number => PER_STRING + (/[^\0-\xff]/.test(text) ? 2 : 1) * text.length

const ofTexts = (texts: readonly string[]): number => texts.reduce((total, text) => total + ofText(text), 0)

/** The bytes of memory that a record takes under this id, bookkeeping included. */
export function footprintOf(id: string, record: CacheRecord): number {
  const { host, target, alias, tags } = record
  let bytes = PER_RECORD + 2 * ofText(id) + ofTexts([host, target, alias?.target ?? '', ...tags])
  if (record.kind === 'value') return bytes + PER_BUFFER + record.body.length
  bytes += ofTexts(record.variesBy)
  if (record.kind === 'fork') return bytes
  bytes += ofTexts([
    record.vary ?? '',
    record.languageOrder ?? '',
    ...record.removed,
    ...record.appended.flat(),
    record.route,
    ...Object.values(record.conditions ?? {}),
  ])
  for (const part of record.template ?? [])
    bytes += PER_HEADER + ('src' in part ? ofTexts([part.src, part.alt ?? '']) : 0)
  // A header's text stands in the plain head too.
  for (const header of record.headers) bytes += PER_HEADER + ofTexts(header.flat()) + String(header).length
  for (const body of [record.body, ...Object.values(record.encodings ?? {})])
    bytes += PER_BUFFER + body.length
  return bytes
}

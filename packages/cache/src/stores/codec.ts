import { crc32 } from 'node:zlib'
import type { CacheRecord, Coding } from '../entry.ts'

/** Where a record stands in the history of purges. */
export interface Stamp {
  /** Which ledger it was written under. A ledger that was lost takes its records with it. */
  readonly epoch: number
  /** The position in that ledger at which its request began. */
  readonly since: number
  /** When its request began, in a store that does not keep this beside the record. */
  readonly began?: number
}

export interface Decoded {
  readonly record: CacheRecord
  readonly stamp: Stamp
}

const FORMAT = 1
const CHECKSUM_AT = 1
const LENGTH_AT = 5
const HEAD_AT = 9

interface Head {
  stamp: Stamp
  record: CacheRecord
  /** The lengths of the body and its compressed copies, in the order in which they follow. */
  parts: [Coding | 'identity', number][]
}

/** One byte of format, a CRC-32 of all that follows it, the head's length, the head as JSON, and then the bodies. */
export function encode(record: CacheRecord, stamp: Stamp): Buffer {
  const bodies = record.kind === 'fork' ? [] : Object.entries({ identity: record.body, ...record.encodings })
  const parts = bodies.map(([coding, body]) => [coding, body.length])
  const head = Buffer.from(
    JSON.stringify({ stamp, record: { ...record, body: undefined, encodings: undefined }, parts }),
  )
  const frame = Buffer.alloc(HEAD_AT, FORMAT)
  frame.writeUInt32BE(head.length, LENGTH_AT)
  const bytes = Buffer.concat([frame, head, ...bodies.map(([, body]) => body)])
  bytes.writeUInt32BE(crc32(bytes.subarray(LENGTH_AT)), CHECKSUM_AT)
  return bytes
}

/** Undefined for another format, and for a record that is cut short or damaged. */
export function decode(bytes: Buffer): Decoded | undefined {
  if (bytes.length <= HEAD_AT || bytes[0] !== FORMAT) return undefined
  if (crc32(bytes.subarray(LENGTH_AT)) !== bytes.readUInt32BE(CHECKSUM_AT)) return undefined
  let offset = HEAD_AT + bytes.readUInt32BE(LENGTH_AT)
  const { stamp, record, parts }: Head = JSON.parse(bytes.toString('utf8', HEAD_AT, offset))

  const bodies: Partial<Record<Coding | 'identity', Buffer>> = {}
  for (const [coding, length] of parts) {
    bodies[coding] = bytes.subarray(offset, offset + length)
    offset += length
  }
  const { identity: body, ...encodings } = bodies
  if (body) Object.assign(record, { body, encodings: parts.length > 1 ? encodings : undefined })
  return { record, stamp }
}

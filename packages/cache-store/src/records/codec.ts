import { crc32 } from 'node:zlib'
import { type Fields, fieldsOf, recordOf } from './fields.ts'
import type { CacheRecord, Coding } from './record.ts'

/** Stored with a record, to say which purges came after its request began. */
export interface Stamp {
  /** Identifies the ledger that it was written under. If that ledger is lost, the record counts as purged. */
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
const NO_BODIES = { body: Buffer.alloc(0), encodings: undefined }

/** The compressed copies follow the body in the order of `copies`, which gives their lengths. */
type Head = [
  epoch: number,
  since: number,
  began: number,
  length: number,
  copies: [Coding, number][],
  fields: Fields,
]

/** One byte of format, a CRC-32 of all that follows it, the head's length, the head as JSON, and then the bodies. */
export function encode(record: CacheRecord, { epoch, since, began = 0 }: Stamp): Buffer {
  const { body, encodings } = record.kind === 'fork' ? NO_BODIES : record
  const copies = encodings ? (Object.entries(encodings) as [Coding, Buffer][]) : []
  const lengths = copies.map(([coding, copy]): [Coding, number] => [coding, copy.length])
  const head = JSON.stringify([epoch, since, began, body.length, lengths, fieldsOf(record)] satisfies Head)
  const bodyAt = HEAD_AT + Buffer.byteLength(head)
  const bytes = Buffer.allocUnsafe(lengths.reduce((sum, [, length]) => sum + length, bodyAt + body.length))
  bytes[0] = FORMAT
  bytes.writeUInt32BE(bytes.write(head, HEAD_AT), LENGTH_AT)
  let offset = bodyAt + body.copy(bytes, bodyAt)
  for (const [, copy] of copies) offset += copy.copy(bytes, offset)
  bytes.writeUInt32BE(crc32(bytes.subarray(LENGTH_AT)), CHECKSUM_AT)
  return bytes
}

/** Undefined for another format, and for a record that is cut short or damaged. */
export function decode(bytes: Buffer): Decoded | undefined {
  if (bytes.length <= HEAD_AT || bytes[0] !== FORMAT) return undefined
  if (crc32(bytes.subarray(LENGTH_AT)) !== bytes.readUInt32BE(CHECKSUM_AT)) return undefined
  try {
    return parse(bytes)
  } catch {
    return undefined
  }
}

function parse(bytes: Buffer): Decoded | undefined {
  const bodyAt = HEAD_AT + bytes.readUInt32BE(LENGTH_AT)
  const [epoch, since, began, length, copies, fields]: Head = JSON.parse(
    bytes.toString('utf8', HEAD_AT, bodyAt),
  )
  const body = bytes.subarray(bodyAt, bodyAt + length)
  const encodings = copies.length > 0 ? copiesIn(bytes.subarray(bodyAt + length), copies) : undefined
  const record = recordOf(fields, { body, encodings })
  return record && { record, stamp: { epoch, since, began } }
}

function copiesIn(bytes: Buffer, lengths: [Coding, number][]): Partial<Record<Coding, Buffer>> {
  const copies: Partial<Record<Coding, Buffer>> = {}
  let offset = 0
  for (const [coding, length] of lengths) {
    copies[coding] = bytes.subarray(offset, offset + length)
    offset += length
  }
  return copies
}

import { type ByteText, bytesOf } from './bytes.ts'

// The records of FastCGI 1.0. A connection carries one request, so every record has the same request id.

export const RecordType = { begin: 1, end: 3, params: 4, stdin: 5, stdout: 6, stderr: 7 } as const

export interface FastCgiRecord {
  readonly type: number
  readonly content: Buffer
}

export type Variables = ReadonlyMap<ByteText, ByteText>

const VERSION = 1
const REQUEST_ID = 1
const HEADER_SIZE = 8
const MOST_CONTENT = 0xffff
const EMPTY: Buffer = Buffer.alloc(0)
/** The responder's role, without the flag that keeps the connection: php-fpm gives each open connection a worker. */
const RESPOND_AND_CLOSE = Buffer.from([0, 1, 0, 0, 0, 0, 0, 0])

function record(type: number, content: Buffer = EMPTY): Buffer[] {
  const header = Buffer.from([VERSION, type, 0, REQUEST_ID, content.length >> 8, content.length & 0xff, 0, 0])
  return [header, content]
}

function lengthOf({ length }: ByteText): Buffer {
  if (length < 0x80) return Buffer.from([length])
  const bytes = Buffer.alloc(4)
  bytes.writeUInt32BE(0x8000_0000 + length)
  return bytes
}

/** php-fpm reads each record by itself, so a variable cannot go on in the next one. */
export const fitsInRecord = (name: ByteText, value: ByteText): boolean =>
  8 + name.length + value.length <= MOST_CONTENT

/** All that comes before the request's body. Each variable must pass `fitsInRecord`. */
export function encodeStart(variables: Variables): Buffer {
  const parts = record(RecordType.begin, RESPOND_AND_CLOSE)
  let pairs: Buffer[] = []
  let size = 0
  const flush = (): void => {
    if (size > 0) parts.push(...record(RecordType.params, Buffer.concat(pairs)))
    pairs = []
    size = 0
  }
  for (const [name, value] of variables) {
    const pair = Buffer.concat([lengthOf(name), lengthOf(value), bytesOf(name + value)])
    if (size + pair.length > MOST_CONTENT) flush()
    pairs.push(pair)
    size += pair.length
  }
  flush()
  return Buffer.concat([...parts, ...record(RecordType.params)])
}

/** A piece of the request's body. An empty piece gives no record, because an empty record ends the body. */
export function encodeBody(piece: Buffer): Buffer {
  const parts: Buffer[] = []
  for (let at = 0; at < piece.length; at += MOST_CONTENT)
    parts.push(...record(RecordType.stdin, piece.subarray(at, at + MOST_CONTENT)))
  return Buffer.concat(parts)
}

export const END_OF_BODY: Buffer = Buffer.concat(record(RecordType.stdin))

/** Finds the records in a connection's bytes, however they are cut up. It holds less than one record. */
export class RecordReader {
  #pieces: Buffer[] = []
  #held = 0
  #needed = HEADER_SIZE;

  *read(chunk: Buffer): Generator<FastCgiRecord> {
    this.#pieces.push(chunk)
    this.#held += chunk.length
    if (this.#held < this.#needed) return
    let rest = this.#pieces.length === 1 ? chunk : Buffer.concat(this.#pieces)
    for (this.#needed = HEADER_SIZE; rest.length >= HEADER_SIZE; this.#needed = HEADER_SIZE) {
      if (rest[0] !== VERSION) throw new Error('it does not speak FastCGI')
      const end = HEADER_SIZE + rest.readUInt16BE(4)
      this.#needed = end + rest.readUInt8(6)
      if (rest.length < this.#needed) break
      if (rest.readUInt16BE(2) === REQUEST_ID)
        yield { type: rest.readUInt8(1), content: rest.subarray(HEADER_SIZE, end) }
      rest = rest.subarray(this.#needed)
    }
    this.#pieces = rest.length > 0 ? [rest] : []
    this.#held = rest.length
  }
}

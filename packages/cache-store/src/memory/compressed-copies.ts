// An app that compresses its responses would do so again for every hit. The hosts give what the app's compressor has
// made of a stored body to this file, and send it in place of the next compression. It stays in this process.
//
// Invariant: a copy is found only by the very bytes that it was made of, so it needs no purge and no privacy rule of its
// own. Copies count towards `maxSize`. Beside an entry in memory they are part of that entry. A store that keeps no
// entries in memory gives a new buffer for each read, so there they are found by the hash of the body.

import { createHash } from 'node:crypto'
import zlib from 'node:zlib'
import { type Backlog, type BodyCopies, isPromise, type MaybePromise } from '@millpond/core'
import { LRUCache } from 'lru-cache'
import { ownedCopy } from '../records/record.ts'

/** What V8 spends on a copy beyond its bytes, rounded up. */
const PER_COPY = 700
/** How many of the bodies that were compressed last are searched for a twin. */
const RECENT_BODIES = 128

interface Copy {
  /** A promise while the compressor is at work. */
  made: MaybePromise<Buffer | undefined>
  /** Of the body as it was compressed, because the app's code could write into its buffer. */
  readonly checksum: number | string
}

/** One body's copies, by the names that the hosts give them. */
type Copies = Map<string, Copy>

/** Where the copies of stored bodies are kept. */
export interface CopyStore {
  /** The most bytes that one body's copies may take. */
  roomFor(body: Buffer): number
  get(body: Buffer): Copies
  /** A copy that was made of the same bytes in another buffer, if `get` would not find that. */
  ofTwin?(body: Buffer, name: string): Copy | undefined
  /** The copies of a stored body have changed. */
  update(body: Buffer, copies: Copies): void
  readonly backlogs?: readonly Backlog[]
  clear?(): void
}

const hashOf = (body: Buffer): string => createHash('sha256').update(body).digest('base64')
/** Node 21, 22.0 and 22.1 have no `crc32`. */
const checksumOf: (body: Buffer) => number | string = zlib.crc32 ?? hashOf

function sizeOf(copies: Copies): number {
  let bytes = 0
  for (const { made } of copies.values()) bytes += PER_COPY + (Buffer.isBuffer(made) ? made.length : 0)
  return bytes
}

const besideBodies = new WeakMap<Buffer, Copies>()

/** The bytes of memory that the copies beside a body take. */
export function footprintOfCopies(body: Buffer): number {
  const copies = besideBodies.get(body)
  return copies ? sizeOf(copies) : 0
}

/** For entries in the memory store, which counts their copies. They go when the body does. */
export class CopiesBesideEntries implements CopyStore {
  readonly #size: number
  readonly #remeasure: (body: Buffer) => void

  constructor(size: number, remeasure: (body: Buffer) => void) {
    this.#size = size
    this.#remeasure = remeasure
  }

  /** Its copies must not make an entry too large for the store. */
  roomFor(body: Buffer): number {
    return (this.#size * 3) / 4 - body.length
  }

  get(body: Buffer): Copies {
    return besideBodies.get(body) ?? new Map()
  }

  update(body: Buffer, copies: Copies): void {
    if (copies.size > 0) besideBodies.set(body, copies)
    else besideBodies.delete(body)
    this.#remeasure(body)
  }
}

/**
 * For the memory in front of Redis. Requests that read an entry from Redis at the same time each get a buffer of their
 * own, and so do those for a stale entry. They share one compression through the bodies that were compressed last.
 */
export class CopiesBesideRedisEntries extends CopiesBesideEntries {
  readonly #recent: { readonly length: number; readonly body: WeakRef<Buffer> }[] = []

  ofTwin(body: Buffer, name: string): Copy | undefined {
    for (const recent of this.#recent) {
      const twin = recent.length === body.length ? recent.body.deref() : undefined
      const copy = twin && besideBodies.get(twin)?.get(name)
      if (copy && twin.equals(body)) return copy
    }
    return undefined
  }

  override update(body: Buffer, copies: Copies): void {
    const isListed = this.#recent.at(-1)?.body.deref() === body
    if (!isListed && this.#recent.push({ length: body.length, body: new WeakRef(body) }) > RECENT_BODIES)
      this.#recent.shift()
    super.update(body, copies)
  }
}

/** For entries that are in Redis alone, or in a plugged store. The least recently used copies give way. */
export class CopiesByHash implements CopyStore, Backlog {
  readonly name = 'compressed_copy_bytes'
  readonly limit: number
  overflows = 0
  readonly #copies: LRUCache<string, Copies>
  readonly #keys = new WeakMap<Buffer, string>()
  /** How many of the bodies have each length. It saves hashing those that are never compressed, such as images. */
  readonly #lengths = new Map<number, number>()

  constructor(size: number) {
    this.limit = Math.max(1, Math.floor(size))
    this.#copies = new LRUCache({
      maxSize: this.limit,
      onInsert: (_copies, key) => this.#count(key, 1),
      dispose: (_copies, key, reason) => {
        this.#count(key, -1)
        if (reason === 'evict') this.overflows++
      },
    })
  }

  get size(): number {
    return this.#copies.calculatedSize
  }

  get backlogs(): Backlog[] {
    return [this]
  }

  roomFor(): number {
    return this.limit
  }

  get(body: Buffer): Copies {
    return (this.#lengths.has(body.length) && this.#copies.get(this.#keyOf(body))) || new Map()
  }

  update(body: Buffer, copies: Copies): void {
    const key = this.#keyOf(body)
    // The cache does not measure a value again that it has already.
    this.#copies.delete(key)
    const size = sizeOf(copies)
    if (size > 0 && size <= this.limit) this.#copies.set(key, copies, { size })
  }

  clear(): void {
    this.#copies.clear()
  }

  #keyOf(body: Buffer): string {
    const key = this.#keys.get(body) ?? `${body.length} ${hashOf(body)}`
    this.#keys.set(body, key)
    return key
  }

  #count(key: string, change: 1 | -1): void {
    const length = Number.parseInt(key, 10)
    const count = (this.#lengths.get(length) ?? 0) + change
    if (count > 0) this.#lengths.set(length, count)
    else this.#lengths.delete(length)
  }
}

/** One response's access to the copies of its body. It costs nothing until a host asks for one. */
export class CompressedCopies implements BodyCopies {
  readonly body: Buffer
  readonly #store: CopyStore
  #isStored: boolean
  /** Set once this response has added a copy. */
  #copies: Copies | undefined

  constructor(store: CopyStore, body: Buffer, isStored: boolean) {
    this.body = body
    this.#store = store
    this.#isStored = isStored
  }

  find(name: string, wasExposed: boolean): MaybePromise<Buffer | undefined> {
    const copy = this.#store.get(this.body).get(name)
    if (copy) return !wasExposed || copy.checksum === checksumOf(this.body) ? copy.made : undefined
    const ofTwin = this.#isStored ? this.#store.ofTwin?.(this.body, name) : undefined
    if (!ofTwin || ofTwin.checksum !== checksumOf(this.body)) return undefined
    this.keep(name, ofTwin.made)
    return ofTwin.made
  }

  keep(name: string, made: MaybePromise<Buffer | undefined>): void {
    const copies = this.#store.get(this.body)
    if (copies.has(name)) return
    // The same bytes are stored already if they have other copies.
    this.#isStored ||= copies.size > 0
    const copy: Copy = { made: undefined, checksum: checksumOf(this.body) }
    const settle = (bytes: Buffer | undefined): Buffer | undefined => {
      copy.made = bytes && ownedCopy(bytes)
      if (!bytes || sizeOf(copies) > this.#store.roomFor(this.body)) copies.delete(name)
      this.#update()
      return copy.made
    }
    this.#copies = copies.set(name, copy)
    if (!isPromise(made)) return void settle(made)
    copy.made = made.then(settle, () => settle(undefined))
    this.#update()
  }

  noteStored(): void {
    this.#isStored = true
    this.#update()
  }

  #update(): void {
    if (this.#isStored && this.#copies) this.#store.update(this.body, this.#copies)
  }
}

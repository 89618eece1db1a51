import { hashOf } from './hash.ts'

const BYTES_PER_GHOST = 8

/** The keys that were evicted lately, as hashes in a table of fixed size. A key overwrites another in its place. */
export class Ghosts {
  readonly #hashes: Uint32Array
  /** What `#added` was when each came. */
  readonly #addedAt: Uint32Array
  #added = 0

  constructor(bytes: number) {
    const places = Math.max(1, Math.floor(bytes / BYTES_PER_GHOST))
    this.#hashes = new Uint32Array(places)
    this.#addedAt = new Uint32Array(places)
  }

  get bytes(): number {
    return this.#hashes.length * BYTES_PER_GHOST
  }

  add(id: string): void {
    const hash = hashOf(id)
    const place = hash % this.#hashes.length
    this.#added = (this.#added + 1) >>> 0
    this.#hashes[place] = hash
    this.#addedAt[place] = this.#added
  }

  isAmongLast(count: number, id: string): boolean {
    const hash = hashOf(id)
    const place = hash % this.#hashes.length
    return this.#hashes[place] === hash && (this.#added - (this.#addedAt[place] as number)) >>> 0 < count
  }
}

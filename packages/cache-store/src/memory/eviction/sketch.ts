import { rehash } from './hash.ts'

const COUNTERS_PER_KEY = 4
const MOST_USES = 15

/**
 * A count-min sketch: how often each key has been used, in a table of fixed size. Keys share counters, so a key's
 * count is the least of its own, and may be too high but never too low.
 */
export class FrequencySketch {
  /** The uses that have been counted. It is halved with the counters. */
  total = 0
  readonly #words: Uint32Array
  readonly #counters: Uint8Array

  constructor(bytes: number) {
    this.#words = new Uint32Array(Math.max(1, Math.floor(bytes / 4)))
    this.#counters = new Uint8Array(this.#words.buffer)
  }

  get bytes(): number {
    return this.#counters.length
  }

  usesOf(hash: number): number {
    let least = MOST_USES
    for (let seed = 0; seed < COUNTERS_PER_KEY; seed++)
      least = Math.min(least, this.#counters[this.#indexOf(hash, seed)] as number)
    return least
  }

  /** Raises only the key's lowest counters. The others are already too high, because of other keys. */
  count(hash: number): void {
    const uses = this.usesOf(hash)
    if (uses === MOST_USES) return
    for (let seed = 0; seed < COUNTERS_PER_KEY; seed++) {
      const index = this.#indexOf(hash, seed)
      if (this.#counters[index] === uses) this.#counters[index] = uses + 1
    }
    this.total++
  }

  /** Halves every count, four at a time. */
  halve(): void {
    const words = this.#words
    for (let index = 0; index < words.length; index++)
      words[index] = ((words[index] as number) >>> 1) & 0x7f7f7f7f
    this.total >>>= 1
  }

  #indexOf(hash: number, seed: number): number {
    return rehash(hash, seed) % this.#counters.length
  }
}

import { ownedCopy } from '@millpond/cache-store'
import type { BodyTap } from '@millpond/core'

/** Many tiny chunks cost far more memory than their bytes, so they are merged as they come. */
const CHUNKS_PER_BLOCK = 1024

/** Gathers a streamed body, and reports once: the whole of it, or why not. */
export class Capture implements BodyTap {
  readonly #limit: number
  readonly #declared: number | undefined
  #report: ((result: Buffer | 'too-large' | 'incomplete') => void) | undefined
  #blocks: Buffer[] = []
  #chunks: Buffer[] = []
  #length = 0

  constructor(
    limit: number,
    contentLength: string | undefined,
    report: (result: Buffer | 'too-large' | 'incomplete') => void,
  ) {
    this.#limit = limit
    this.#declared = contentLength === undefined ? undefined : Number(contentLength)
    this.#report = report
  }

  chunk(bytes: Buffer): boolean {
    if (!this.#report) return false
    this.#length += bytes.length
    if (this.#length > this.#limit) {
      this.#finish('too-large')
      return false
    }
    if (this.#chunks.push(bytes) === CHUNKS_PER_BLOCK)
      this.#blocks.push(Buffer.concat(this.#chunks.splice(0)))
    // A client that has every byte it was promised may leave before the stream says that it has ended.
    if (this.#length === this.#declared) this.end()
    return this.#report !== undefined
  }

  end(): void {
    if (!this.#report) return
    const isWhole = this.#declared === undefined || this.#declared === this.#length
    this.#finish(isWhole ? ownedCopy(...this.#blocks, ...this.#chunks) : 'incomplete')
  }

  abort(): void {
    this.#finish('incomplete')
  }

  #finish(result: Buffer | 'too-large' | 'incomplete'): void {
    const report = this.#report
    this.#report = undefined
    this.#blocks = []
    this.#chunks = []
    report?.(result)
  }
}

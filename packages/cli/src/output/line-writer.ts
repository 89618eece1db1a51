import type { Writable } from 'node:stream'

/** The most text that waits for a slow reader, in characters. */
export const MOST_WAITING = 1024 * 1024

/** Writes whole lines in batches. It drops them when the reader has gone, or is too far behind. */
export class LineWriter {
  readonly #stream: Writable
  readonly #onDropped: (lines: number) => void
  #batch = ''
  #waiting = 0
  #dropped = 0
  #isClosed = false
  #written: Promise<void> = Promise.resolve()

  /** `onDropped` is called once the reader has caught up. */
  constructor(stream: Writable, onDropped: (lines: number) => void) {
    this.#stream = stream
    this.#onDropped = onDropped
    // Other errors, such as a full disk, may pass.
    stream.on('error', (error: NodeJS.ErrnoException) => {
      this.#isClosed ||= error.code === 'EPIPE'
    })
  }

  /** Takes one line or several, without the last newline. */
  write(lines: string): void {
    if (this.#isClosed) return
    if (this.#waiting >= MOST_WAITING) {
      this.#dropped += lines.split('\n').length
      return
    }
    if (this.#batch === '') setImmediate(() => this.flush())
    this.#batch += `${lines}\n`
    this.#waiting += lines.length + 1
  }

  /** Resolves when the system has taken all that was written. */
  flush(): Promise<void> {
    const batch = this.#batch
    if (batch === '') return this.#written
    this.#batch = ''
    this.#written = new Promise((resolve) => {
      this.#stream.write(batch, () => {
        this.#waiting -= batch.length
        this.#reportDropped()
        resolve()
      })
    })
    return this.#written
  }

  #reportDropped(): void {
    const dropped = this.#dropped
    if (dropped === 0 || this.#waiting > 0) return
    this.#dropped = 0
    this.#onDropped(dropped)
  }
}

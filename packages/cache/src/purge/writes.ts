import { type MaybePromise, SECOND, within } from '@millpond/core'

/** How long shutdown waits for writes whose handlers are still running. */
const GRACE = SECOND

export interface OpenWrite {
  /** Purges as if the write had succeeded. */
  assumeDone(): MaybePromise<unknown>
}

/** The writes that have yet to purge. Other instances would serve the old pages if shutdown forgot one. */
export class OpenWrites {
  readonly #open = new Set<OpenWrite>()
  #onEmpty: (() => void) | undefined

  add(write: OpenWrite): void {
    this.#open.add(write)
  }

  delete(write: OpenWrite): void {
    this.#open.delete(write)
    if (this.#open.size === 0) this.#onEmpty?.()
  }

  async close(): Promise<void> {
    if (this.#open.size === 0) return
    const emptied = new Promise<void>((resolve) => {
      this.#onEmpty = resolve
    })
    await within(GRACE, emptied)
    await Promise.all(Array.from(this.#open, (write) => write.assumeDone()))
  }
}

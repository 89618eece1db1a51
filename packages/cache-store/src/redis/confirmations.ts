import { monotonic, within } from '@millpond/core'

/** Who a purge has to hear from. Times are milliseconds from now. */
export interface ExpectedConfirmations {
  /** Each instance with a lease, and how long that lease has left. */
  readonly leases: ReadonlyMap<string, number>
  /** For this long there may be leases that Redis has forgotten, so all listeners have to confirm. */
  readonly doubtFor: number
  readonly listeners: number
}

/** The confirmations of one purge. They may come before Redis has said whose to expect. */
export class Confirmations {
  readonly #confirmed = new Set<string>()
  #wake: (() => void) | undefined

  add(instance: string): void {
    this.#confirmed.add(instance)
    this.#wake?.()
  }

  /** Resolves when each instance has confirmed, or can no longer be answering from its memory. */
  async from({ leases, doubtFor, listeners }: ExpectedConfirmations, own: string): Promise<void> {
    const start = monotonic()
    const byLength = [...leases].filter(([instance]) => instance !== own).sort(([, a], [, b]) => a - b)
    for (;;) {
      while (this.#confirmed.has(byLength.at(-1)?.[0] ?? '')) byLength.pop()
      const longest = Math.max(byLength.at(-1)?.[1] ?? 0, this.#confirmed.size < listeners ? doubtFor : 0)
      const left = start + longest - monotonic()
      if (left <= 0) return
      const woken = new Promise<void>((resolve) => {
        this.#wake = resolve
      })
      await within(left, woken)
    }
  }
}

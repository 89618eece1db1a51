import { monotonic } from './clock.ts'

const SLICES = 5
/** How late a timer may be before the delay counts as a stall of our own. */
const LATENESS = 10

/**
 * A time limit that counts only time in which this process could have heard an answer. A plain timer would
 * fire after a long synchronous task, with the answer waiting unread in the socket.
 */
export class Deadline {
  readonly #slice: number
  readonly #expire: () => void
  #left: number
  #since = monotonic()
  #timer: NodeJS.Timeout | undefined

  constructor(milliseconds: number, expire: () => void) {
    this.#slice = milliseconds / SLICES
    this.#left = milliseconds
    this.#expire = expire
    this.#wait()
  }

  /** The monotonic time before which it is certain not to expire. */
  get earliest(): number {
    const now = monotonic()
    return now + this.#left - this.#counted(now)
  }

  cancel(): void {
    clearTimeout(this.#timer)
    this.#timer = undefined
  }

  #counted(now: number): number {
    return Math.min(now - this.#since, this.#slice + LATENESS)
  }

  #wait(): void {
    this.#timer = setTimeout(() => this.#tick(), Math.ceil(Math.min(this.#slice, this.#left)))
  }

  #tick(): void {
    const now = monotonic()
    this.#left -= this.#counted(now)
    this.#since = now
    if (this.#left > 0) this.#wait()
    // Timers run before sockets are read, and immediates after.
    else setImmediate(() => this.#timer && this.#expire())
  }
}

/** Like `within`, for an answer from another process or the disk: a stall of our own does not use the time up. */
export function withinDeadline<T>(milliseconds: number, answer: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const deadline = new Deadline(milliseconds, () => resolve(undefined))
    answer.then(resolve, reject).finally(() => deadline.cancel())
  })
}

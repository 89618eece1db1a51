import { monotonic } from './clock.ts'
import { withinDeadline } from './deadline.ts'
import { messageOf } from './errors.ts'
import type { MaybePromise } from './maybe.ts'

/** After a call has missed its deadline, others fail at once for this many milliseconds. */
const FAIL_FAST_FOR = 1000

type Failure = (why: string, cause?: unknown) => Error

/** Gives a deadline, and one kind of error, to the calls to a store that the app supplies. */
export class CallGuard {
  readonly #deadline: number
  readonly #failure: Failure
  #failsFastUntil = 0

  constructor(deadline: number, failure: Failure) {
    this.#deadline = deadline
    this.#failure = failure
  }

  async run<T>(call: () => MaybePromise<T>): Promise<T> {
    if (monotonic() >= this.#failsFastUntil) {
      const settle = async (): Promise<[T]> => [await call()]
      const reply = await withinDeadline(this.#deadline, settle()).catch((error) => {
        throw this.#failure(messageOf(error), error)
      })
      if (reply) return reply[0]
      this.#failsFastUntil = Math.max(this.#failsFastUntil, monotonic() + FAIL_FAST_FOR)
    }
    throw this.#failure(`no answer within ${this.#deadline} ms`)
  }

  /** Every later call fails. */
  close(): void {
    this.#failsFastUntil = Number.POSITIVE_INFINITY
  }
}

import {
  isOutage,
  type Logger,
  type MaybePromise,
  MINUTE,
  messageOf,
  monotonic,
  orElse,
} from '@millpond/core'

/** A request can do without the cache, so a store's failures are logged and not thrown at it. */
export class StoreErrors {
  readonly #logger: Logger
  #loggedAt = Number.NEGATIVE_INFINITY

  constructor(logger: Logger) {
    this.#logger = logger
  }

  /** The Redis adapter logs its own troubles. Any other is logged here, once a minute at most. */
  log(error: unknown): void {
    if (isOutage(error) || monotonic() - this.#loggedAt < MINUTE) return
    this.#loggedAt = monotonic()
    this.#logger.error(`Something could not be cached: ${messageOf(error)}`)
  }

  warn(message: string): void {
    this.#logger.warn(message)
  }

  /** Gives the result of the work, or nothing if it fails. */
  orNothing<T>(work: () => MaybePromise<T>): MaybePromise<T | undefined> {
    return orElse(work, (error) => void this.log(error))
  }
}

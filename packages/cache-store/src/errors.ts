import {
  isOutage,
  type Logger,
  type MaybePromise,
  MINUTE,
  messageOf,
  monotonic,
  orElse,
} from '@millpond/core'

/** A request can be answered without the cache, so a store's failure is logged and does not fail the request. */
export class StoreErrors {
  readonly #logger: Logger
  #loggedAt = Number.NEGATIVE_INFINITY

  constructor(logger: Logger) {
    this.#logger = logger
  }

  /** Logs an error, once a minute at most. Outages are skipped, because the Redis adapter logs those itself. */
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

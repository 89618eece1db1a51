import { type Logger, monotonic, SECOND } from '@millpond/core'

const QUIET_TIME = 10 * SECOND
const MOST_CAUSES = 100

/** Logs each cause of failure at most once in ten seconds, so that a dead origin does not flood the log. */
export class FailureLog {
  readonly #logger: Logger
  readonly #causes = new Map<string, { loggedAt: number; skipped: number }>()

  constructor(logger: Logger) {
    this.#logger = logger
  }

  report(cause: string, request: string): void {
    const now = monotonic()
    const last = this.#causes.get(cause)
    if (last && now - last.loggedAt < QUIET_TIME) {
      last.skipped++
      return
    }
    if (!last && !this.#hasRoom(now)) return
    this.#causes.set(cause, { loggedAt: now, skipped: 0 })
    const others = last?.skipped ? `, and ${last.skipped} more since the last such line` : ''
    const line = `${cause} (${request.slice(0, 200)}${others})`
    this.#logger.error(line.replace(/\p{Cc}/gu, ' '))
  }

  #hasRoom(now: number): boolean {
    if (this.#causes.size < MOST_CAUSES) return true
    for (const [cause, { loggedAt }] of this.#causes)
      if (now - loggedAt >= QUIET_TIME) this.#causes.delete(cause)
    return this.#causes.size < MOST_CAUSES
  }
}

import type { ServerSettings } from './settings.ts'

export type Limits = Pick<ServerSettings, 'maxFails' | 'failTimeout'>

/**
 * What is known of one server: its load, its failures and its rest. It outlives a reload, so the limits are
 * arguments, as is the time.
 */
export class Health {
  active = 0
  requests = 0
  failures = 0
  lastError: string | undefined
  /** Whether it has failed too often, and has not answered since. */
  isFailing = false
  /** Whether its last failure was no timeout, so that it costs little to try again. */
  failsQuickly = false
  /** When the log last said that it is down, and whether that is still the log's last word. */
  readonly logged: { at: number; isDown: boolean } = { at: Number.NEGATIVE_INFINITY, isDown: false }
  #recentFailures: number[] = []
  #restingSince = 0
  #trial: { since: number; request: number } | undefined
  /** The count of requests when it last failed. Answers to those do not show that it is back. */
  #requestsAtFailure = 0

  isResting({ maxFails, failTimeout }: Limits, now: number): boolean {
    return this.isFailing && maxFails > 0 && now - (this.#trial?.since ?? this.#restingSince) < failTimeout
  }

  /** Gives the request's number. One that begins after a rest is the trial, and others stay away meanwhile. */
  begin(now: number): number {
    this.active++
    this.requests++
    if (this.isFailing) this.#trial = { since: now, request: this.requests }
    return this.requests
  }

  /** If a trial ends without a verdict, as when its client leaves, the next request is the trial. */
  end(request: number): void {
    this.active--
    if (this.#trial?.request === request) this.#trial = undefined
  }

  answered(request: number): void {
    if (!this.isFailing || request <= this.#requestsAtFailure) return
    this.isFailing = false
    this.#recentFailures = []
    this.#trial = undefined
  }

  failed({ maxFails, failTimeout }: Limits, now: number): void {
    this.#recentFailures = [...this.#recentFailures.filter((at) => now - at < failTimeout), now]
    if (!this.isFailing && this.#recentFailures.length < maxFails) return
    this.isFailing = true
    this.#recentFailures = []
    this.#restingSince = now
    this.#requestsAtFailure = this.requests
    this.#trial = undefined
  }
}

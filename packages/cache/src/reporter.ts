import { channels, type Exchange, type HostRequest, publish } from '@millpond/core'
import type { Notices } from './notices.ts'
import { announce, OUTCOMES, type Outcome, type Reason } from './outcomes.ts'

export const noOutcomes = (): Record<Outcome, number> =>
  Object.fromEntries(OUTCOMES.map((outcome) => [outcome, 0])) as Record<Outcome, number>

/** Says what the cache did with each request: in its headers, the counts, the events and the log. */
export class Reporter {
  readonly outcomes = noOutcomes()
  readonly #notices: Notices

  constructor(notices: Notices) {
    this.#notices = notices
  }

  report(exchange: Exchange, outcome: Outcome, reason?: Reason, stored = false): void {
    this.count(exchange.request, outcome, reason)
    if (reason) this.#notices.explain(exchange, reason)
    announce(exchange.response, outcome, reason, stored)
  }

  count(request: HostRequest, outcome: Outcome, reason?: Reason): void {
    if (request.subrequest) return
    this.outcomes[outcome]++
    if (channels.cache.hasSubscribers)
      publish('cache', this, { route: request.route || '*', outcome, reason })
  }

  timeFill(request: HostRequest, durationMs: number): void {
    if (channels.fill.hasSubscribers) publish('fill', this, { route: request.route || '*', durationMs })
  }
}

import { Exchange, type HostRequest, type HostResponse, noop, type Step } from '@millpond/core'
import type { Route } from '@millpond/suite'

type Hits = NonNullable<Route['hits']>

/**
 * A request that has no `ServerResponse`, and so can only be answered with a hit. Until `serve`, the server can drop
 * it and start again in the ordinary way, and nothing is counted twice.
 */
export class HitExchange extends Exchange {
  readonly #hits: Hits
  #send: Step | undefined
  #onError: (error: unknown) => void = noop

  constructor(request: HostRequest, response: HostResponse, hits: Hits) {
    super(request, response)
    this.#hits = hits
  }

  /** Whether memory has a fresh copy that this visitor may have. */
  find(): boolean {
    this.#send = this.#hits.find(this)
    return this.#send !== undefined
  }

  /** Charges the request to its limits, and sends the copy or their refusal. */
  serve(onError: (error: unknown) => void): void {
    this.#onError = onError
    this.attempt(this.#hits.limit)
  }

  proceed(): void {
    this.#send?.(this)
  }

  fail(error: unknown): void {
    this.#onError(error)
  }

  /** The app's callbacks expect Node's own objects. To `find`, an answer that never comes means that there is no hit. */
  override call(): Promise<never> {
    return new Promise(noop)
  }
}

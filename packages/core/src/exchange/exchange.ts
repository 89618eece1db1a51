import type { Callback } from '../callback.ts'
import { isPromise, type MaybePromise } from '../maybe.ts'
import { Privacy } from '../privacy/privacy.ts'
import { Pipeline } from './pipeline.ts'
import type { HostRequest } from './request.ts'
import type { HostResponse } from './response.ts'
import { Phase } from './stage.ts'

/** One step of a request. It answers, or calls the step after it. */
export type Step = (exchange: Exchange) => void

/** One request on its way through the plugins, on any host. */
export abstract class Exchange<
  Request extends HostRequest = HostRequest,
  Response extends HostResponse = HostResponse,
> {
  readonly request: Request
  readonly response: Response
  readonly pipeline: Pipeline
  /** Whose response this is. */
  readonly privacy: Privacy

  constructor(request: Request, response: Response) {
    this.request = request
    this.response = response
    this.pipeline = new Pipeline(this)
    this.privacy = new Privacy(this)
    response.exchange = this
  }

  /** Goes on to the app's next hook or handler. */
  abstract proceed(): void
  /** Hands an error to the app's error handler. */
  abstract fail(error: unknown): void

  /** Calls a function of the app's with its host's own request and response. */
  call<Result>(callback: Callback<Result>): MaybePromise<Result> {
    return this.response.unsealed(() => callback(this.request.native, this.response.native))
  }

  /** Runs a step's work, and turns a throw or a rejection into the app's error response. */
  attempt(work: (exchange: this) => MaybePromise<void>): void {
    try {
      const result = work(this)
      if (isPromise(result)) result.then(undefined, (error) => this.fail(error))
    } catch (error) {
      this.fail(error)
    }
  }

  /** `privacy` has something to do as the headers leave. */
  watchPrivacy(): void {
    if (!this.pipeline.stage(Phase.privacy)) this.pipeline.attach(Phase.privacy, this.privacy)
  }
}

import type { ServerResponse } from 'node:http'
import { Exchange, type HostRequest, type Step } from '@millpond/core'
import type { NodeResponse } from './response.ts'

/** Goes on to the app. It is given an error if a plugin or a callback has failed. */
export type Next = (error?: unknown) => void

const EXCHANGE = Symbol('millpond.exchange')

type Marked = ServerResponse & { [EXCHANGE]?: NodeExchange }

/** A request whose steps run as middleware does: each run ends in an answer, or in a call of `next`. */
export class NodeExchange<
  Request extends HostRequest = HostRequest,
  Response extends NodeResponse = NodeResponse,
> extends Exchange<Request, Response> {
  #next: Next | undefined

  /** The exchange that `remember` has left on a response. */
  static on(res: ServerResponse | undefined): NodeExchange | undefined {
    return (res as Marked | undefined)?.[EXCHANGE]
  }

  remember(): void {
    ;(this.response.native as Marked)[EXCHANGE] = this
  }

  run(step: Step, next: Next): void {
    this.#next = next
    step(this)
  }

  proceed(): void {
    this.#next?.()
  }

  fail(error: unknown): void {
    this.#next?.(error || new Error('A Millpond callback failed without a reason.'))
  }
}

// A client that is far over its limit sends many requests at once, and all get the same answer. Those that arrive in
// one turn of the event loop share one call. The script decides them in order until a decision changes nothing, as a
// refusal does that brings the client no nearer to a ban. That decision is then the answer for the rest.
//
// Invariant: a request is decided by a call that left after it had arrived. A refusal is never remembered, because only
// Redis knows of a reset or a refund. Any process can make one, and a message about it could come too late.

import type { RedisAdapter } from '@millpond/redis'
import { type Charge, type Decision, haveSameTerms } from './store.ts'

/** If the client has room after all, the script has to decide each of them, and keeps Redis busy for that long. */
const MOST_REQUESTS = 64

/** The charges of each request. They differ only in their ids. */
export type LikeRequests = readonly [readonly Charge[], ...(readonly Charge[])[]]
/** Gives the decisions for the first requests. The last of those hold for all later requests too. */
type Send = (requests: LikeRequests) => Promise<Decision[][]>

class SharedCall {
  readonly requests: [readonly Charge[], ...(readonly Charge[])[]]
  readonly answers: Promise<Decision[][]>
  settle!: (answers: Promise<Decision[][]>) => void

  constructor(first: readonly Charge[]) {
    this.requests = [first]
    this.answers = new Promise((resolve) => {
      this.settle = resolve
    })
  }

  takes(charges: readonly Charge[]): boolean {
    const [first] = this.requests
    return (
      this.requests.length < MOST_REQUESTS &&
      haveSameTerms(first, charges) &&
      first.every(
        ({ counter, client }, index) =>
          counter === charges[index]?.counter && client === charges[index].client,
      )
    )
  }
}

/** The calls that will leave at the end of this turn, and that further requests can still join. */
export class SharedCalls {
  readonly #redis: RedisAdapter
  readonly #send: Send
  /** By client. It is undefined while there are none. */
  #open: Map<string, SharedCall> | undefined

  constructor(redis: RedisAdapter, send: Send) {
    this.#redis = redis
    this.#send = send
  }

  consume(charges: readonly Charge[]): Promise<Decision[]> {
    if (!this.#open) this.#redis.beforeSending(() => this.sendAll())
    this.#open ??= new Map()
    const client = charges[0]?.client ?? ''
    let call = this.#open.get(client)
    if (call?.takes(charges)) call.requests.push(charges)
    else {
      call?.settle(this.#send(call.requests))
      call = new SharedCall(charges)
      this.#open.set(client, call)
    }
    const index = call.requests.length - 1
    return call.answers.then((answers) => answers[Math.min(index, answers.length - 1)] as Decision[])
  }

  /** Hands the calls to the adapter now, so that whatever it is given next runs after them. */
  sendAll(): void {
    const calls = this.#open
    this.#open = undefined
    if (calls) for (const call of calls.values()) call.settle(this.#send(call.requests))
  }
}

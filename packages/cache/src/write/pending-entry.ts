import type { IncomingHttpHeaders } from 'node:http'
import { type Claim, type Entry, type Flight, headKeyOf, type Landing } from '@millpond/cache-store'
import { andThen, type MaybePromise, orElse } from '@millpond/core'
import type { Engine } from '../response-cache.ts'
import type { EntryHead } from '../rules/admission.ts'
import { deposit, withdraw } from './variants.ts'

export type EntryBody = Pick<Entry, 'body' | 'encodings' | 'template'>

/** An entry on its way to the store. Its head and its body arrive in either order. */
export class Draft {
  readonly #engine: Engine
  readonly #claim: Claim
  readonly #flight: Flight
  readonly #key: string
  /** As they were before the handler, which may change them. */
  readonly requestHeaders: IncomingHttpHeaders
  #head: EntryHead | undefined
  #body: EntryBody | undefined
  #isOver = false

  constructor(
    engine: Engine,
    claim: Claim,
    flight: Flight,
    key: string,
    requestHeaders: IncomingHttpHeaders,
  ) {
    this.#engine = engine
    this.#claim = claim
    this.#flight = flight
    this.#key = key
    this.requestHeaders = requestHeaders
  }

  get isLocal(): boolean {
    return this.#claim.isLocal === true
  }

  get hasHead(): boolean {
    return this.#head !== undefined
  }

  setHead(head: EntryHead): void {
    this.#head = head
    this.#commit()
  }

  setBody(body: EntryBody): void {
    this.#body = body
    this.#commit()
  }

  withdraw(variesBy: readonly string[]): void {
    this.#engine.orNothing(() => withdraw(this.#claim, this.#key, variesBy, this.requestHeaders))
  }

  /** Lets the waiting requests go. The entry may still be completed and stored. */
  release(landing: Landing): void {
    this.#claim.release()
    this.#flight.land(landing)
  }

  /** Gives the entry up. With `outdated`, the variant that it was to replace goes too. */
  discard(landing: Landing, outdated?: readonly string[]): void {
    if (this.#isOver) return
    this.#isOver = true
    if (!outdated) this.release(landing)
    else
      this.#finish(
        () => withdraw(this.#claim, this.#key, outdated, this.requestHeaders),
        () => landing,
      )
  }

  #commit(): void {
    if (this.#isOver || !this.#head || !this.#body) return
    this.#isOver = true
    const entry: Entry = { ...this.#head, ...this.#body }
    const key = entry.headOnly ? headKeyOf(this.#key) : this.#key
    const servesOthers = entry.freshUntil + entry.staleWhileRevalidate > Date.now()
    this.#finish(
      () => deposit(this.#claim, key, entry, this.requestHeaders),
      (stored) => (!stored ? 'overtaken' : servesOthers ? 'stored' : 'unshared'),
    )
  }

  #finish<T>(write: () => MaybePromise<T>, landingOf: (result: T) => Landing): void {
    const failed = (error: unknown): void => {
      this.#engine.storeFailed(error)
      this.release('failed')
    }
    orElse(() => andThen(write(), (result) => this.release(landingOf(result))), failed)
  }
}

import type { IncomingHttpHeaders } from 'node:http'
import {
  type Entry,
  type Fill,
  type FillResult,
  headKeyOf,
  type StoreErrors,
  type Writer,
} from '@millpond/cache-store'
import { andThen, type MaybePromise, orElse } from '@millpond/core'
import type { Reason } from '../outcomes.ts'
import type { CacheRequest } from '../read/cache-request.ts'
import { fillResultAfter, outdatesCopy } from '../rules/refusal.ts'
import { selectingHeadersOf } from '../rules/variants.ts'
import type { PendingBody } from './pending-body.ts'
import { deleteVariant, writeEntry } from './variants.ts'

/** Ends one miss's fill. It changes the store first, so that the requests which it then wakes find the change. */
export class FillWriter {
  /** What picks the variant, as it was before the handler, which may change it. */
  readonly requestHeaders: IncomingHttpHeaders
  readonly #writer: Writer
  readonly #fill: Fill
  readonly #request: CacheRequest
  readonly #pending: PendingBody
  readonly #errors: StoreErrors

  constructor(writer: Writer, fill: Fill, request: CacheRequest, pending: PendingBody, errors: StoreErrors) {
    this.requestHeaders = { ...selectingHeadersOf(request.exchange.request) }
    this.#writer = writer
    this.#fill = fill
    this.#request = request
    this.#pending = pending
    this.#errors = errors
  }

  get isLocal(): boolean {
    return !!this.#writer.isLocal
  }

  /** The store turns the entry down if a purge has named it since the request began. */
  store(entry: Entry): void {
    const key = entry.headOnly ? headKeyOf(this.#request.key) : this.#request.key
    const servesOthers = entry.freshUntil + entry.staleWhileRevalidate > Date.now()
    this.#wakeAfter(
      () => this.#pending.during(() => writeEntry(this.#writer, key, entry, this.requestHeaders)),
      (isStored) => (!isStored ? 'overtaken' : servesOthers ? 'stored' : 'unshared'),
    )
  }

  /** Stores nothing. After some refusals, the copy that the response would have replaced has to go too. */
  giveUp(reason: Reason, status: number, stale: Entry | undefined): void {
    const { exchange, skipsRead } = this.#request
    const { credential, isScoped } = exchange.privacy
    const result = fillResultAfter(reason, status)
    if ((stale || skipsRead) && outdatesCopy(reason, status, !isScoped && !!credential, skipsRead))
      this.#wakeAfter(
        () => this.delete(stale?.variesBy ?? []),
        () => result,
      )
    else this.wakeOthers(result)
  }

  delete(variesBy: readonly string[]): MaybePromise<unknown> {
    return deleteVariant(this.#writer, this.#request.key, variesBy, this.requestHeaders)
  }

  /** Wakes the requests that wait for this fill, here and on other instances, and releases the lock. */
  wakeOthers(result: FillResult): void {
    this.#pending.settle()
    this.#writer.release()
    this.#fill.finish(result)
  }

  #wakeAfter<T>(write: () => MaybePromise<T>, resultOf: (written: T) => FillResult): void {
    const failed = (error: unknown): void => {
      this.#errors.log(error)
      this.wakeOthers('failed')
    }
    orElse(() => andThen(write(), (written) => this.wakeOthers(resultOf(written))), failed)
  }
}

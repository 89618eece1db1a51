import type { IncomingHttpHeaders } from 'node:http'
import { type Entry, type Fill, type FillResult, headKeyOf, type Writer } from '@millpond/cache-store'
import { andThen, type MaybePromise, orElse } from '@millpond/core'
import type { ResponseCache } from '../response-cache.ts'
import type { EntryHead } from '../rules/admission.ts'
import { deleteVariant, writeEntry } from './variants.ts'

export type EntryBody = Pick<Entry, 'body' | 'encodings' | 'template'>

/** An entry on its way to the store. Its head and its body arrive in either order. */
export class PendingEntry {
  readonly #engine: ResponseCache
  readonly #writer: Writer
  readonly #fill: Fill
  readonly #key: string
  /** As they were before the handler, which may change them. */
  readonly requestHeaders: IncomingHttpHeaders
  #head: EntryHead | undefined
  #body: EntryBody | undefined
  #isOver = false

  constructor(
    engine: ResponseCache,
    writer: Writer,
    fill: Fill,
    key: string,
    requestHeaders: IncomingHttpHeaders,
  ) {
    this.#engine = engine
    this.#writer = writer
    this.#fill = fill
    this.#key = key
    this.requestHeaders = requestHeaders
  }

  get isLocal(): boolean {
    return this.#writer.isLocal === true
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

  deleteVariant(variesBy: readonly string[]): void {
    this.#engine.orNothing(() => deleteVariant(this.#writer, this.#key, variesBy, this.requestHeaders))
  }

  /** Lets the waiting requests go. The entry may still be completed and stored. */
  release(result: FillResult): void {
    this.#writer.release()
    this.#fill.finish(result)
  }

  /** Gives the entry up. With `outdated`, the variant that it was to replace goes too. */
  discard(result: FillResult, outdated?: readonly string[]): void {
    if (this.#isOver) return
    this.#isOver = true
    if (!outdated) this.release(result)
    else
      this.#finish(
        () => deleteVariant(this.#writer, this.#key, outdated, this.requestHeaders),
        () => result,
      )
  }

  #commit(): void {
    if (this.#isOver || !this.#head || !this.#body) return
    this.#isOver = true
    const entry: Entry = { ...this.#head, ...this.#body }
    const key = entry.headOnly ? headKeyOf(this.#key) : this.#key
    const servesOthers = entry.freshUntil + entry.staleWhileRevalidate > Date.now()
    this.#finish(
      () => writeEntry(this.#writer, key, entry, this.requestHeaders),
      (stored) => (!stored ? 'overtaken' : servesOthers ? 'stored' : 'unshared'),
    )
  }

  #finish<T>(write: () => MaybePromise<T>, resultOf: (result: T) => FillResult): void {
    const failed = (error: unknown): void => {
      this.#engine.storeFailed(error)
      this.release('failed')
    }
    orElse(() => andThen(write(), (result) => this.release(resultOf(result))), failed)
  }
}

import { type Exchange, KB, type Logger, MillpondError, messageOf, SECOND, within } from '@millpond/core'
import { type Edge, edgeTag, type Purge, spellingsOf } from './edge.ts'

// A CDN or proxy in front of the app keeps copies of its own, so a purge has to reach those too. Each such
// layer is an `Edge`.
//
// Layers are purged one after another, starting with the one nearest the app. In any other order, an outer
// layer could refill from an inner one that still has the old page. A layer that fails does not stop the
// others, and the purge then rejects, naming it.

/** Cloudflare's and Fastly's limit. They ignore the tags beyond it. */
const LONGEST_TAG_HEADER = 16 * KB - 100
const GRACE = 5 * SECOND

/** The layers in front of the app. */
export class Edges {
  readonly #edges: readonly Edge[]
  readonly #logger: Logger
  readonly #closing = new AbortController()
  readonly #running = new Set<Promise<unknown>>()
  /** Tags from writes that wait for the call under way, and then go as one. */
  readonly #queued = new Set<string>()
  #isSending = false

  constructor(edges: readonly Edge[], logger: Logger) {
    this.#edges = edges
    this.#logger = logger
  }

  /** Puts a response's tags in the header that each layer reads. */
  label(exchange: Exchange, tags: readonly string[]): void {
    if (tags.length === 0) return
    for (const { tagHeader } of this.#edges) {
      if (!tagHeader) continue
      const { name, separator, most = tags.length, longest = LONGEST_TAG_HEADER } = tagHeader
      const sent = tags.map(edgeTag)
      const field = sent.join(separator)
      const fits =
        field.length <= LONGEST_TAG_HEADER &&
        sent.length <= most &&
        sent.every((tag) => tag.length <= longest)
      // The layer would drop some tags, and a purge by those would miss its copy. So it must not keep one.
      if (fits) exchange.response.setHeader(name, field)
      else exchange.privacy.markPrivate('tags')
    }
  }

  /**
   * Marks a stale answer as private. After a soft purge, a CDN would otherwise store it for a whole new
   * lifetime.
   */
  keepStaleOut({ privacy }: Exchange): void {
    privacy.markPrivate('stale')
  }

  /** Purges every layer, from the innermost out. */
  async purge(purge: Purge): Promise<void> {
    const failures = new Set<string>()
    for (const edge of this.#edges) {
      for (const spelt of spellingsOf(purge))
        await edge
          .purge(spelt, this.#closing.signal)
          .catch((error) => failures.add(`${edge.name}: ${messageOf(error)}`))
    }
    if (failures.size > 0)
      throw new MillpondError(
        'MILLPOND_CDN_PURGE_FAILED',
        `The purge held here, but failed at ${[...failures].join('; ')}.`,
      )
  }

  /** For a write, whose response should not wait for a third party. */
  purgeInBackground(tags: readonly string[]): void {
    for (const tag of tags) this.#queued.add(tag)
    if (this.#isSending || tags.length === 0) return
    const sending: Promise<unknown> = this.#sendQueued().finally(() => this.#running.delete(sending))
    this.#running.add(sending)
  }

  async close(): Promise<void> {
    await within(GRACE, Promise.all(this.#running))
    this.#closing.abort()
  }

  async #sendQueued(): Promise<void> {
    this.#isSending = true
    while (this.#queued.size > 0) {
      const tags = [...this.#queued]
      this.#queued.clear()
      await this.purge({ tags, soft: false }).catch((error) =>
        this.#logger.error(`${messageOf(error)} Its tags: ${JSON.stringify(tags)}`),
      )
    }
    this.#isSending = false
  }
}

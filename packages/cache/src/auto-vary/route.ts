import type { IncomingHttpHeaders } from 'node:http'
import { type CountedBacklog, digest, type Exchange, isCredentialHeader } from '@millpond/core'
import { MAX_VARY_HEADERS } from '../limits.ts'
import type { Notices } from '../notices.ts'
import { requestField } from '../rules/variants.ts'
import { picksVariant } from './names.ts'

/** A header is reported after this many fills in a row have each brought a new value, with no hit between them. */
const NEW_VALUES_TO_REPORT = 20

/** What one route has learned of the request headers that its handler reads. */
export class AutoVary {
  readonly #ignored: readonly string[]
  readonly #notices: Notices
  /** Shared by all routes. Its size is that of the route that has learned the most names. */
  readonly #backlog: CountedBacklog
  /** Each name that the handler has read, with digests of its values since one last repeated. */
  readonly #values = new Map<string, Set<string>>()
  /** Names that the handler tests for with `in`, which cannot be seen when the header is there. */
  readonly #tested = new Set<string>()

  constructor(ignored: readonly string[], notices: Notices, backlog: CountedBacklog) {
    this.#backlog = backlog
    this.#ignored = ignored
    this.#notices = notices
  }

  #counts(name: string): boolean {
    return picksVariant(name) && !this.#ignored.includes(name)
  }

  /**
   * The names that pick this response's variant. A handler may read a second header only for some values of the
   * first. The names that the key already varies by are kept, or two such variants would keep displacing each other.
   */
  namesFor(seen: readonly string[], known: readonly string[]): string[] {
    if (seen.length + this.#tested.size === 0) return []
    const read = [...seen, ...this.#tested].filter((name) => this.#counts(name))
    const kept = read.length > 0 ? known.filter((name) => this.#values.has(name)) : []
    return [...new Set([...read, ...kept])].sort()
  }

  /** All the names that the handler has read so far, on any URL. */
  get names(): string[] {
    return [...this.#values.keys()]
  }

  /** Called once for each fill, stored or not. */
  learn(
    exchange: Exchange,
    names: readonly string[],
    testedNames: readonly string[],
    request: IncomingHttpHeaders,
  ): void {
    for (const tested of testedNames) {
      if (!this.#counts(tested) || this.#tested.size >= MAX_VARY_HEADERS) continue
      this.#tested.add(tested)
      // Loggers test for these, to redact them.
      if (isCredentialHeader(tested)) continue
      this.#notices.warnOnce(
        exchange,
        'tested-header',
        `its handler tests for the header ${tested} with \`in\`, which cannot be seen in a request that has it. ` +
          `Read the header's value instead, or add it to cache.key.headers.`,
      )
    }
    for (const name of names) {
      if (!this.#values.has(name)) this.#addName(name)
      this.#noteValue(exchange, name, requestField(request, name))
    }
  }

  warnOfUnseen(exchange: Exchange, cause: string): void {
    this.#notices.warnOnce(
      exchange,
      'unseen-reads',
      `its responses are not stored, because ${cause}. Name the headers that change the response in ` +
        'cache.key.headers, and set cache.autoVary to false.',
    )
  }

  /** A hit on a variant shows that its values repeat. */
  noteHit(variesBy: readonly string[], request: IncomingHttpHeaders): void {
    for (const name of variesBy) {
      const values = this.#values.get(name)
      if (values?.size && request[name] !== undefined) values.clear()
    }
  }

  #addName(name: string): void {
    if (this.#values.size < MAX_VARY_HEADERS) this.#values.set(name, new Set())
    else this.#backlog.overflows++
    this.#backlog.size = Math.max(this.#backlog.size, this.#values.size)
  }

  #noteValue(exchange: Exchange, name: string, field: string | undefined): void {
    const values = this.#values.get(name)
    if (!values || field === undefined || exchange.privacy.isScoped || exchange.privacy.credential) return
    const value = digest(field)
    if (values.has(value)) values.clear()
    if (values.add(value).size < NEW_VALUES_TO_REPORT) return
    values.clear()
    this.#notices.warnOnce(
      exchange,
      `unique ${name}`,
      `its handler reads the header ${name}, whose values never repeat, so no copy is used twice. ` +
        `If the response does not depend on it, set cache.autoVary to { ignore: ['${name}'] }.`,
    )
  }
}

import type { IncomingHttpHeaders } from 'node:http'
import type { Exchange } from '@millpond/core'
import { MAX_VARY_HEADERS } from '../limits.ts'
import { addVary } from '../read/apply-entry.ts'
import { earlyReadsOf } from './early-reads.ts'
import type { AutoVary } from './route.ts'
import { HeaderWatch } from './watch.ts'

/** The request headers that one run of the handler reads, and so the variant that its response is for. */
export class HeaderReads {
  /** Set if the response may depend on headers whose reads could not be watched. */
  readonly unseenCause: string | undefined
  readonly #exchange: Exchange
  readonly #route: AutoVary
  readonly #watch: HeaderWatch
  /** What the key's stored responses vary by. */
  readonly #known: readonly string[]
  /** Names that count without having been read in this run. */
  readonly #implied: string[] = []
  /** Those that were tested for with `in` before the lookup. */
  readonly #testedEarly: readonly string[] = []
  #ignoresEncoding = false

  constructor(exchange: Exchange, route: AutoVary, known: readonly string[]) {
    this.#exchange = exchange
    this.#route = route
    this.#known = known
    // Middleware that picks the language runs before the lookup, where no read is watched, but it says what it picked.
    if (exchange.response.getHeader('content-language') !== undefined) this.#implied.push('accept-language')
    this.#watch = new HeaderWatch(exchange.request)
    const early = earlyReadsOf(exchange)
    if (typeof early === 'string') {
      this.unseenCause = early
      route.warnOfUnseen(exchange, early)
    } else if (early) {
      this.#implied.push(...early.names)
      this.#testedEarly = early.testedNames
      // What was built then may have kept the headers, to read them later.
      this.#watch.add(early.current)
    }
  }

  get names(): string[] {
    const read = this.#watch.names.filter((name) => !this.#ignoresEncoding || name !== 'accept-encoding')
    return this.#route.namesFor([...read, ...this.#implied], this.#known)
  }

  /** The body is a stream, which may read more. So may the compression that comes after the cache. */
  noteStream(): void {
    this.#ignoresEncoding = !this.#watch.names.includes('accept-encoding')
  }

  /** The handler has confirmed a stored response, perhaps without reading all that it read to make it. */
  noteConfirmed(variesBy: readonly string[]): void {
    this.#implied.push(...variesBy)
  }

  stop(): void {
    this.#watch.stop()
  }

  /** As the headers leave. Caches further out need the names as much as we do. */
  publish(names: readonly string[], request: IncomingHttpHeaders): void {
    if (this.unseenCause || names.length > MAX_VARY_HEADERS) addVary(this.#exchange.response, '*')
    else if (names.length > 0) addVary(this.#exchange.response, names.join(', '))
    this.#route.learn(this.#exchange, names, [...this.#testedEarly, ...this.#watch.testedNames], request)
  }
}

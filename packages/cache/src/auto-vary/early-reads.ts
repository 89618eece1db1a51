import type { Exchange } from '@millpond/core'
import { HeaderWatch } from './watch.ts'

// A framework may do part of a handler's work before the lookup, as Nest does when it builds request-scoped providers.
// Nobody knows by then whether the handler will run, so the reads are noted here, and a miss takes them over.

/** How a host reports the header reads that come before the lookup and still shape the response. */
export interface EarlyReads {
  /** Watches the request's headers until the function that it gives is called. */
  watch(exchange: Exchange): () => void
  /** Some reads could not be watched, so the response is not shared. `cause` says why, for the log. */
  noteUnseen(exchange: Exchange, cause: string): void
}

const noted = new WeakMap<Exchange, HeaderWatch | string>()

export const earlyReads: EarlyReads = {
  watch(exchange) {
    const watch = new HeaderWatch(exchange.request)
    noted.set(exchange, watch)
    return () => watch.stop()
  },
  noteUnseen: (exchange, cause) => void noted.set(exchange, cause),
}

/** The watch that was kept before the lookup, or the reason why there could be none. */
export const earlyReadsOf = (exchange: Exchange): HeaderWatch | string | undefined => noted.get(exchange)

import type { Millpond } from '@millpond/suite'

/** Inject this to use Millpond from any provider, with or without an HTTP server. */
export abstract class MillpondService {
  /** Purges, inspects and warms the response cache. */
  abstract readonly cache: Millpond['cache']
  /** Caches values of the app's own. */
  abstract readonly values: Millpond['values']
  /** Lists and ends sessions. */
  abstract readonly sessions: Millpond['sessions']
  /** Makes a limit that code consults by itself. */
  abstract readonly limiter: Millpond['limiter']
}

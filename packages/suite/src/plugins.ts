import type { Admin } from '@millpond/admin'
import type { CacheSettings, ResponseCache } from '@millpond/cache'
import type { Logger } from '@millpond/core'
import type { HeadersRoute, HeadersSettings } from '@millpond/headers'
import type { Limits } from '@millpond/rate-limit'
import type { Directory, SessionManager } from '@millpond/session'
import type { Queues } from '@millpond/values'
import type { Switched } from './settings.ts'

/** A plugin that is off is still here, so that its route options are still checked. */
export interface Plugins {
  readonly cache?: {
    readonly responseCache: ResponseCache | undefined
    readonly settings: CacheSettings
    readonly queues: Queues
    readonly logger: Logger
  }
  readonly headers?: Switched<HeadersSettings> & { readonly defaults: HeadersRoute }
  readonly rateLimit?: Limits
  readonly admin?: Admin | undefined
  readonly session?: {
    /** Requests have `session`, even if it is off and empty. */
    readonly isProvided: boolean
    readonly manager: SessionManager | undefined
    readonly directory: Directory | undefined
  }
}

/** The plugins of a context after another registration. Its limits add to the earlier ones, and its sessions replace them if it has any. */
export function joinPlugins(earlier: Plugins, added: Plugins): Plugins {
  if (added.rateLimit) added.rateLimit.outer = earlier.rateLimit
  const session = added.session?.isProvided ? added.session : (earlier.session ?? added.session)
  return { ...earlier, ...added, ...(session && { session }), admin: added.admin ?? earlier.admin }
}

import { cacheApi } from '@millpond/cache'
import { createLimiter } from '@millpond/rate-limit'
import { sessionsApi } from '@millpond/session'
import type { Plugins } from './route.ts'
import type { Suite } from './suite.ts'
import type { Millpond } from './types.ts'

/** What apps and scripts see. Separate plugins may still join, so each member is looked up when it is used. */
export function membersOf(pluginsOf: () => Plugins, suites: readonly Suite[]): Millpond {
  return {
    get cache() {
      const { engine, settings = {} } = pluginsOf().cache ?? {}
      return cacheApi(engine, settings)
    },
    get sessions() {
      return sessionsApi(pluginsOf().session?.directory)
    },
    limiter(options) {
      const limits = pluginsOf().rateLimit
      return createLimiter(limits?.counters, limits?.defaults ?? {}, options)
    },
    async close() {
      await Promise.all(suites.map((suite) => suite.close()))
    },
  }
}

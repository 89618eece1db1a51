// An app's tests may replace the global timers with fake ones, which run only when the test says so. A call to Redis
// would then never be sent, and a jump of the fake clock would end a wait for a healthy server. So the built package
// takes the timers of its own machinery from `node:timers`, which Jest and Vitest leave alone.
//
// The source keeps the global ones, because Millpond's own tests do have to drive that machinery.

import type { Rolldown } from 'tsdown'

/** Yielding to the event loop, and periodic upkeep. */
const EVERYWHERE = ['setImmediate', 'clearImmediate', 'setInterval', 'clearInterval']
/** Other timeouts are waits that an app asks for, such as a queue's `interval`, and its tests may skip those. */
const WAITS_FOR_A_SERVER =
  /\/packages\/(?:redis\/src\/|memcached\/src\/|cache-store\/src\/redis\/|core\/src\/deadline)/

export const realTimers = (): Rolldown.Plugin => ({
  name: 'real-timers',
  transform: {
    filter: {
      id: { include: /\.ts$/, exclude: /\.d\.ts$/ },
      code: /\b(?:set|clear)(?:Immediate|Interval|Timeout)\b/,
    },
    handler(code, id) {
      const timeouts = WAITS_FOR_A_SERVER.test(id.replaceAll('\\', '/')) ? ['setTimeout', 'clearTimeout'] : []
      const used = [...EVERYWHERE, ...timeouts].filter((name) => code.includes(name))
      return used.length > 0 ? `import { ${used.join(', ')} } from 'node:timers'\n${code}` : undefined
    },
  },
})

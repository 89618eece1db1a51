// Nothing here needs Vitest, so that scripts such as the soak test can use it too.

/** How long a wait for a condition may take, in milliseconds. It ends a hang, and is far above any slow run. */
export const WAIT_LIMIT = 60_000

/** A `redisTimeout` for tests in which Redis is never frozen, and so no call should time out. */
export const LONG_REDIS_TIMEOUT = '30s'

// Taken now, before a test can replace them with fake timers.
const { setTimeout, clearTimeout } = globalThis

/**
 * Asks until the condition gives a truthy value, and resolves with that value. Unlike `vi.waitUntil`, it does not
 * move a frozen clock forward each time it asks.
 */
export function until<T>(condition: () => T | Promise<T>, timeout = WAIT_LIMIT) {
  const failure = new Error(`Waited ${timeout} ms in vain for ${condition}`)
  return new Promise<Exclude<T, false | 0 | '' | null | undefined>>((resolve, reject) => {
    let isLate = false
    const limit = setTimeout(() => {
      isLate = true
      reject(failure)
    }, timeout)
    async function ask() {
      while (!isLate) {
        const value = await condition()
        if (value) return resolve(value as any)
        await new Promise((next) => setTimeout(next, 5))
      }
    }
    ask()
      .catch(reject)
      .finally(() => clearTimeout(limit))
  })
}

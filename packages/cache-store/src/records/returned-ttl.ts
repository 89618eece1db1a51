import { argument, duration, either, off, parseDuration } from '@millpond/core'

const durationOrFalse = either(duration, off)

/**
 * Checks what a `ttl` function gave, and gives it in milliseconds. A lifetime that was worked out from a date which
 * has just passed is negative. That is no mistake of the app's, so it counts as false.
 */
export function returnedTtl(given: unknown, path: string): number | false {
  const isPast =
    typeof given === 'string' && given.startsWith('-') && parseDuration(given.slice(1)) !== undefined
  return isPast ? false : argument(durationOrFalse, given, path)
}

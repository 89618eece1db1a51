import fc from 'fast-check'
import { expect, test } from 'vitest'

export const seeded = { seed: 20260101, numRuns: 300 }

/** Text made of the characters that header syntax turns on, and of anything else. */
export const headerText = fc.oneof(
  fc.string({ unit: fc.constantFrom(...'",;=\\ \t*W/-0123456789abq.'), maxLength: 60 }),
  fc.string({ unit: 'binary', maxLength: 60 }),
)

/**
 * Inputs of a megabyte, each a worst case for some careless parser. A linear one is through them at once,
 * and a quadratic one would take hours, so no test has to look at a clock.
 */
const hostile = ['"', ',', ' ', '\\', '"a', 'W/"', 'a=', '0', '0-', ';', '*a', '%', '[', ' a'].flatMap(
  (unit) => {
    const run = unit.repeat(1_000_000 / unit.length)
    return [`${run}!`, `"${run}`]
  },
)

/** The tests that every reader of a client's text has to pass. */
export function readsAnything(parse: (text: string) => unknown) {
  test('throws on nothing', () => {
    fc.assert(
      fc.property(headerText, (text) => void expect(() => parse(text)).not.toThrow()),
      seeded,
    )
  })

  test('gets through its worst cases', () => {
    for (const text of hostile) expect(() => parse(text)).not.toThrow()
  })
}

import fc from 'fast-check'
import { expect, test } from 'vitest'
import { seeded } from '../../../test/support/properties.ts'
import { matchesGlob } from './glob.ts'

test('agrees with a regular expression in which only * is special', () => {
  const text = (alphabet: string) => fc.string({ unit: fc.constantFrom(...alphabet), maxLength: 8 })
  const property = fc.property(text('ab.*?'), text('ab.?'), (pattern, candidate) => {
    const source = pattern.replace(/[.?]/g, '\\$&').replaceAll('*', '.*')
    expect(matchesGlob(pattern, candidate)).toBe(new RegExp(`^${source}$`).test(candidate))
  })
  fc.assert(property, { ...seeded, numRuns: 3000 })
})

test('does not backtrack', () => {
  expect(matchesGlob(`${'*a'.repeat(500)}*b*`, 'a'.repeat(8000))).toBe(false)
})

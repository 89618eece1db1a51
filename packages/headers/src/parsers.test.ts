import {
  formatCacheControl,
  mediaTypeOf,
  mergeVary,
  parseCacheControl,
  parseSeconds,
  splitList,
} from '@millpond/core'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { headerText, readsAnything, seeded } from '../../../test/support/properties.ts'
import { entityTagOf, findMatch, parseEntityTags, withCoding } from './entity-tag.ts'
import { formatHttpDate, parseHttpDate } from './http-date.ts'
import { selectRange } from './range.ts'

const NOW = Date.UTC(2026, 0, 1)
const token = fc.stringMatching(/^[a-z][a-z-]{0,10}$/)

describe.each<[string, (text: string) => unknown]>([
  ['splitList', splitList],
  ['mergeVary', (text) => mergeVary(text, text)],
  ['mediaTypeOf', mediaTypeOf],
  ['parseCacheControl', parseCacheControl],
  ['parseSeconds', parseSeconds],
  ['findMatch', (text) => findMatch(text, '"a"', 'weak')],
  ['parseHttpDate', (text) => parseHttpDate(text, NOW)],
  ['selectRange', (text) => selectRange(`bytes=${text}`, 100)],
])('%s', (_name, parse) => readsAnything(parse))

describe('Cache-Control', () => {
  test('round trips', () => {
    const argument = fc.oneof(fc.constant(true as const), headerText)
    const property = fc.property(fc.array(fc.tuple(token, argument)), (members) => {
      const directives = new Map(members)
      expect(parseCacheControl(formatCacheControl(directives))).toEqual(directives)
    })
    fc.assert(property, seeded)
  })

  test.each([
    ['Max-Age=5, max-age=9', { 'max-age': '5' }],
    ['x="no-store, a", public', { x: 'no-store, a', public: true }],
    ['private="x-a", private', { private: true }],
    [',, max-age="5" ,', { 'max-age': '5' }],
  ])('reads %s', (field, expected) => {
    expect(Object.fromEntries(parseCacheControl(field))).toEqual(expected)
  })
})

describe('entity tags', () => {
  test('any version makes one valid tag, which a list gives back', () => {
    const property = fc.property(fc.array(headerText), (versions) => {
      const tags = versions.map(entityTagOf)
      for (const tag of tags) expect(tag).toMatch(/^(W\/)?"[!#-~]*"$/)
      expect(parseEntityTags(tags.join(', '))).toEqual(tags)
    })
    fc.assert(property, seeded)
  })

  test.each([
    ['a b', 'a%20b'],
    ['1', '1+gzip'],
  ])('the versions %s and %s do not match', (one, other) => {
    expect(findMatch(entityTagOf(one), entityTagOf(other), 'weak')).toBeUndefined()
  })

  test('a coding changes a strong tag, and the content still matches', () => {
    expect([withCoding('"1"', 'br'), withCoding('"1"', 'lzma'), withCoding('W/"1"', 'br')]).toEqual([
      '"1+br"',
      'W/"1"',
      'W/"1"',
    ])
    expect(findMatch('"0", "1+br"', '"1"', 'strong')).toBe('"1+br"')
  })
})

describe('dates', () => {
  test('round trip', () => {
    const property = fc.property(fc.integer({ min: 0, max: 200_000_000_000 }), (seconds) => {
      expect(parseHttpDate(formatHttpDate(seconds * 1000), NOW)).toBe(seconds * 1000)
    })
    fc.assert(property, seeded)
  })

  test.each([
    ['Tuesday, 04-Mar-25 05:06:07 GMT', '2025-03-04T05:06:07Z'],
    ['Wednesday, 04-Mar-76 05:06:07 GMT', '2076-03-04T05:06:07Z'],
    ['Friday, 04-Mar-77 05:06:07 GMT', '1977-03-04T05:06:07Z'],
    ['Tue Mar  4 05:06:07 2025', '2025-03-04T05:06:07Z'],
  ])('%s is %s', (field, iso) => {
    expect(parseHttpDate(field, NOW)).toBe(Date.parse(iso))
  })

  test.each(['0', '2030', '2025-03-04', 'Tue, 31 Feb 2025 05:06:07 GMT', 'Tue, 04 Mar 2025 05:06:07 UTC'])(
    '%s is none',
    (field) => {
      expect(parseHttpDate(field, NOW)).toBeUndefined()
    },
  )
})

describe('ranges', () => {
  test('one inside the body round trips', () => {
    const property = fc.property(fc.nat(500), fc.nat(500), fc.nat(500), (first, more, after) => {
      const last = first + more
      expect(selectRange(`bytes=${first}-${last}`, last + after + 1)).toEqual({ first, last })
    })
    fc.assert(property, seeded)
  })

  test.each([
    ['bytes=-3', { first: 7, last: 9 }],
    ['bytes=-30', { first: 0, last: 9 }],
    ['Bytes=8-', { first: 8, last: 9 }],
    ['bytes=8-99999999999999999999', { first: 8, last: 9 }],
    ['bytes=20-, 1-1', { first: 1, last: 1 }],
    ['bytes=10-', 'unsatisfiable'],
    ['bytes=-0', 'unsatisfiable'],
    ['bytes=0-1,4-5', undefined],
    ['bytes=5-1', undefined],
    ['bytes=', undefined],
    ['items=0-1', undefined],
  ])('%s of ten bytes', (field, expected) => {
    expect(selectRange(field, 10)).toEqual(expected)
  })
})

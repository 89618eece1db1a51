import { queryRuleOf, sortQuery } from '@millpond/cache-store'
import { cookiesNamed, hasAppCookies } from '@millpond/core'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { readsAnything, seeded } from '../../../../test/support/properties.ts'
import { parseGroups } from '../purge/tags.ts'
import { instructionsOf } from './directives.ts'
import { preferredCoding } from './encodings.ts'
import { favouriteOf, languagesOf } from './languages.ts'
import { variantOf } from './variants.ts'

describe.each<[string, (text: string) => unknown]>([
  ['Cookie', (text) => [hasAppCookies(text), cookiesNamed(text, ['a'])]],
  ['Accept-Encoding', preferredCoding],
  ['Accept-Language', favouriteOf],
  ['Cache-Groups', parseGroups],
  ['a targeted field', (text) => instructionsOf(() => text, ['cdn-cache-control'])],
  ['a query', (text) => queryRuleOf({ query: ['a*'], sortQuery: true })?.apply(`/?${text}`)],
])('the reader of %s', (_name, parse) => readsAnything(parse))

test('languages round trip', () => {
  const property = fc.property(
    fc.array(fc.stringMatching(/^[a-z]{2}(-[a-z]{2})?(;q=0\.\d)?$/)),
    (members) => {
      expect(languagesOf(members.join(' , ').toUpperCase())).toEqual(members)
    },
  )
  fc.assert(property, seeded)
})

test('cookies round trip', () => {
  const property = fc.property(fc.array(fc.stringMatching(/^[ab]=[\w=%]*$/)), (pairs) => {
    expect(cookiesNamed(pairs.join('; '), ['a'])).toEqual(pairs.filter((pair) => pair.startsWith('a')))
  })
  fc.assert(property, seeded)
})

test('sorting a query changes nothing that a parser sees', () => {
  const parameter = fc.tuple(fc.constantFrom('a', 'b', '%61', 'c+d', 'c%20d'), fc.nat(9))
  const property = fc.property(fc.array(parameter), (parameters) => {
    const url = `/?${parameters.map((pair) => pair.join('=')).join('&')}`
    const [given, sorted] = [url, sortQuery(url)].map((text) => new URL(text, 'http://a').searchParams)
    for (const name of ['a', 'b', 'c d']) expect(sorted.getAll(name)).toEqual(given.getAll(name))
  })
  fc.assert(property, seeded)
})

test('an absent header, an empty one and an inherited property are told apart', () => {
  const variants = [variantOf(['a'], {}), variantOf(['a'], { a: '' }), variantOf(['constructor'], {})]
  expect(variants).toEqual(['a\n', 'a:\n', 'constructor\n'])
})

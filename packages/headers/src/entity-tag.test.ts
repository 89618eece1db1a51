import { expect, test } from 'vitest'
import { bodyTagOf, isBodyTag } from './entity-tag.ts'

// Browsers and stored entries hold these tags, so a new version of the etag package must not change them.
test.each([
  ['', '"0-2jmj7l5rSw0yVb/vlWAYkK/YBwk"'],
  ['hello', '"5-qvTGHdzF6KLavt4PO0gs2a6pQ00"'],
  ['café ☕', '"9-zrJtU4zZTc91Ptd38+kTTr0neGA"'],
])('the body "%s" has the tag %s, as text and as bytes', (body, tag) => {
  expect(bodyTagOf(body)).toBe(tag)
  expect(bodyTagOf(Buffer.from(body))).toBe(tag)
  expect(bodyTagOf(body, true)).toBe(`W/${tag}`)
  expect(bodyTagOf(body)).toSatisfy(isBodyTag)
})

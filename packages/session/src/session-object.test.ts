import { expect, onTestFinished, test, vi } from 'vitest'
import { type Operations, SessionObject } from './session-object.ts'

const STORED = '{"user":"ada","cart":[{"count":1},[],null],"seen":{"__proto__":{"a":1},"b":{}}}'

const open = (): any => new SessionObject({} as Operations, STORED)

test('a session that is only read is parsed once', () => {
  const parse = vi.spyOn(JSON, 'parse')
  onTestFinished(() => parse.mockRestore())
  const session = open()
  expect(SessionObject.holds(session, STORED)).toBe(true)
  expect(SessionObject.holds(session, STORED)).toBe(true)
  expect(parse).toHaveBeenCalledTimes(1)
  expect(JSON.stringify(session)).toBe(STORED)
  expect(Object.getPrototypeOf(session.seen)).toBe(Object.prototype)
})

test.each<[string, (session: any) => unknown]>([
  ['a new field', (session) => (session.more = 1)],
  ['a deleted field', (session) => delete session.user],
  ['a field in an item', (session) => session.cart[0].count++],
  ['an item in a list in a list', (session) => session.cart[1].push(1)],
  ['a longer list', (session) => session.cart.length++],
  ['NaN for null', (session) => (session.cart[2] = Number.NaN)],
  ['an object for a list', (session) => (session.cart[1] = { length: 0 })],
  ['a list for an object', (session) => (session.seen.b = [])],
  ['a Map for an object', (session) => (session.seen.b = new Map())],
  ['a field beneath __proto__', (session) => Reflect.get(session.seen, '__proto__').a++],
])('%s is a change', (_name, change) => {
  const session = open()
  change(session)
  expect(SessionObject.holds(session, STORED)).toBe(false)
})

test('after a write, a session is compared with what was written', () => {
  const session = open()
  const written = STORED.replace('ada', 'bob')
  expect(SessionObject.holds(session, written)).toBe(false)
  session.user = 'bob'
  expect(SessionObject.holds(session, written)).toBe(true)
})

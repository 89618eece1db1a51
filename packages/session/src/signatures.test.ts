import { createHmac, timingSafeEqual } from 'node:crypto'
import { expect, test, vi } from 'vitest'
import { newId } from './cookie.ts'
import { MOST_REMEMBERED, Signatures } from './signatures.ts'

vi.mock('node:crypto', async (original) => {
  const crypto = await original<typeof import('node:crypto')>()
  return { ...crypto, createHmac: vi.fn(crypto.createHmac), timingSafeEqual: vi.fn(crypto.timingSafeEqual) }
})

/** What `verify` gives, and the work that it took. */
function check(signatures: Signatures, value: string) {
  vi.clearAllMocks()
  return {
    signed: signatures.verify(value),
    hmacs: vi.mocked(createHmac).mock.calls.length,
    comparisons: vi.mocked(timingSafeEqual).mock.calls.length,
  }
}

const withCharacter = (value: string, index: number, character = value[index] === 'A' ? 'B' : 'A') =>
  value.slice(0, index) + character + value.slice(index + 1)

test('a signature is computed once, and compared in constant time whenever it comes', () => {
  const signatures = new Signatures(['new'])
  const id = newId()
  const value = signatures.sign(id)
  const signed = { id, isOutdated: false }
  expect(check(signatures, value)).toMatchObject({ signed, hmacs: 1 })
  expect(check(signatures, value)).toEqual({ signed, hmacs: 0, comparisons: 1 })
  expect(new Signatures(['another']).verify(value)).toBeUndefined()
})

test('a value under an older secret is outdated every time', () => {
  const signatures = new Signatures(['new', 'old'])
  const id = newId()
  const [outdated, current] = [new Signatures(['old']).sign(id), signatures.sign(id)]
  const verdicts = [outdated, outdated, current, outdated, current].map((value) => signatures.verify(value))
  expect(verdicts).toEqual([true, true, false, true, false].map((isOutdated) => ({ id, isOutdated })))
})

test('an altered value is refused with the same work, whether or not its id is remembered', () => {
  const [knowing, fresh] = [new Signatures(['new', 'old']), new Signatures(['new', 'old'])]
  const value = knowing.sign(newId())
  knowing.verify(value)
  const altered = Array.from(value, (character, index) => [
    withCharacter(value, index),
    withCharacter(value, index, String.fromCharCode(character.charCodeAt(0) + 256)),
    value.slice(0, index),
  ])
  for (const each of [...altered.flat(), `${value}A`]) {
    const outcome = check(knowing, each)
    expect(outcome.signed, each).toBeUndefined()
    expect(outcome, each).toEqual(check(fresh, each))
  }
  expect(check(knowing, value).hmacs).toBe(0)
})

test('only signed values take room, and their number is bounded', () => {
  const signatures = new Signatures(['new'])
  const idOf = (number: number) => String(number).padStart(32, '0')
  const first = signatures.sign(idOf(0))
  signatures.verify(first)
  for (let number = 1; number < MOST_REMEMBERED; number++) signatures.verify(signatures.sign(idOf(number)))
  signatures.verify(`${newId()}.${'A'.repeat(43)}`)
  expect(check(signatures, first).hmacs).toBe(0)

  signatures.verify(signatures.sign(newId()))
  expect(check(signatures, first)).toMatchObject({ signed: { id: idOf(0) }, hmacs: 1 })
})

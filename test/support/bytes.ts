import { expect } from 'vitest'

/** For bodies too long for `toEqual`. A failure shows the lengths, and the bytes from the first that differs. */
export function expectSameBytes(actual: Buffer, expected: Buffer) {
  const index = actual.findIndex((byte, at) => byte !== expected[at])
  const offset = index === -1 ? actual.length : index
  const excerptOf = (bytes: Buffer) => ({
    length: bytes.length,
    hex: bytes.toString('hex', offset, offset + 16),
  })
  expect(excerptOf(actual), `from byte ${offset}`).toEqual(excerptOf(expected))
}

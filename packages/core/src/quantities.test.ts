import { expect, test } from 'vitest'
import { parseDuration, parseSize } from './quantities.ts'

test.each([
  ['250ms', 250],
  ['10m', 600_000],
  ['1h 30m', 5_400_000],
  ['1h30m', 5_400_000],
  ['1.5 Hours', 5_400_000],
  ['10 MIN', 600_000],
  ['7d', 604_800_000],
  ['1y', 31_536_000_000],
  ['0', 0],
])('%s is %i ms', (text, milliseconds) => {
  expect(parseDuration(text)).toBe(milliseconds)
})

test.each([
  '',
  '60',
  '6M',
  '1h 30',
  '-1s',
  '1,5h',
  '1e3s',
  '2 months',
  's',
  '1s!',
  '1constructor',
  `${'9'.repeat(30)}y`,
])('"%s" is no duration', (text) => {
  expect(parseDuration(text)).toBeUndefined()
})

test.each([
  ['64mb', 67_108_864],
  ['64 MB', 67_108_864],
  ['1.5k', 1536],
  ['10b', 10],
  ['64', undefined],
  ['1s', undefined],
])('the size %s is %s', (text, bytes) => {
  expect(parseSize(text)).toBe(bytes)
})

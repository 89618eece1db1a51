import { expect, test } from 'vitest'
import { fieldsOf, recordOf } from './fields.ts'
import { EVERY_VALUE } from './record.ts'

const bodies = { body: Buffer.from('body'), encodings: { br: Buffer.from('br') } }

// Format 1. These lists may only grow at the end.
test.each([
  [
    'response',
    'host target alias tags keepUntil bornAt freshUntil staleWhileRevalidate staleIfError asOrigin mustRevalidate ' +
      'shareable variesBy status headers removed appended route readsSession text headOnly early scoped vary ' +
      'languageOrder conditions template',
    bodies,
  ],
  ['fork', 'host target alias tags keepUntil variesBy', {}],
  [
    'value',
    'target tags keepUntil bornAt freshUntil staleWhileRevalidate staleIfError',
    { ...EVERY_VALUE, body: bodies.body },
  ],
])('each field of a %s keeps its place', (kind, order, rest) => {
  const names = order.split(' ')
  const record: any = { kind, ...Object.fromEntries(names.map((name) => [name, name])), ...rest }
  expect(fieldsOf(record)).toEqual([kind, ...names])
  expect(recordOf([kind, ...names, 'from a later release'] as any, bodies)).toEqual(record)
})

test('a kind from a later release is no record', () => {
  expect(recordOf(['later'] as any, bodies)).toBeUndefined()
})

import { expect, test } from 'vitest'
import { cookieValues } from './cookie.ts'

test.each([
  [undefined, []],
  ['sid', []],
  ['sid=', ['']],
  ['sid=1;', ['1']],
  [';;sid=1', ['1']],
  ['a=b; \tsid=1=2 ;c', ['1=2']],
  ['xsid=1; sid.new=2; a=sid=3; sid =4; abc=5', []],
  ['sid=1; sid=2;sid=3; a=b; sid=4; sid=5', ['1', '2', '3', '4']],
])('the values of sid in %j are %j', (header, values) => {
  expect(cookieValues(header, 'sid')).toEqual(values)
})

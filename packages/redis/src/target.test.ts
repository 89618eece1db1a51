import { expect, test } from 'vitest'
import { thrownBy } from '../../../test/support/control.ts'
import { redisOption } from './target.ts'

const parse = (value: unknown) => redisOption.parse(value, 'redis')

test.each([
  ['redis://cache', { kind: 'server', options: { host: 'cache', port: 6379 } }],
  ['REDIS://[::1]:7000/2', { options: { host: '::1', port: 7000, db: 2 } }],
  [
    'rediss://app:p%40ss:w@rd@cache?family=6',
    { options: { username: 'app', password: 'p@ss:w@rd', tls: {}, family: 6 } },
  ],
  [
    'redis+sentinel://:pw@one,two:5000/main/3?sentinelPassword=s',
    {
      options: {
        sentinels: [
          { host: 'one', port: 26379 },
          { host: 'two', port: 5000 },
        ],
        name: 'main',
        db: 3,
        password: 'pw',
        sentinelPassword: 's',
      },
    },
  ],
  [
    'rediss+cluster://one:7000,two',
    { kind: 'cluster', seeds: [{ port: 7000 }, { port: 6379 }], options: { tls: {} } },
  ],
])('reads %s', (url, expected) => {
  expect(parse(url)).toMatchObject(expected)
})

test.each([
  ['http://:hunter2@cache', /a URL such as redis:/],
  ['cache:6379,password=hunter2', /a URL such as redis:/],
  ['redis://:hunter2', /host or host:port/],
  ['redis://:hunter2@cache:99999', /a port from 1 to 65535/],
  ['redis://:hunter2%@cache', /%25/],
  ['redis://:hunter2@cache/zero', /a number for the db/],
  ['redis://a@cache?password=hunter2', /no URL parameters but/],
  ['redis://:hunter2@one,two', /redis\+cluster/],
  ['redis+sentinel://:hunter2@one', /the master's name/],
  ['redis+cluster://:hunter2@one/1', /no database/],
  [{ url: 'redis://:hunter2@cache' }, /the URL itself/],
])('refuses %j without showing the password', (value, message) => {
  const error = thrownBy(() => parse(value))
  expect(error.message).toMatch(message)
  expect(JSON.stringify([error.stack, { ...error }])).not.toContain('hunter2')
})

import { readFileSync } from 'node:fs'
import { createMillpond } from 'millpond'
import { rateLimit } from 'millpond/express'
import { expect, test } from 'vitest'
import { secret } from '../session/visitor.ts'
import { thrownBy } from '../support/control.ts'

const refusalOf = (options: any) => thrownBy(() => createMillpond(options))

/** The names that a pattern finds in a file of an installed package. */
function namesIn(name: string, file: string, pattern: RegExp, within = /.*/s) {
  const source = readFileSync(new URL(`../node_modules/${name}/${file}`, import.meta.url), 'utf8')
  return [...new Set(Array.from(String(within.exec(source)).matchAll(pattern), ([, found]) => found))]
}

test.each([
  ['express-session', 'session', () => namesIn('express-session', 'index.js', /\bopts\.(\w+)/g)],
  [
    '@fastify/session',
    'session',
    () => namesIn('@fastify/session', 'index.js', /\bopts\.(\w+) = /g).filter((name) => name !== 'signer'),
  ],
  [
    '@fastify/rate-limit',
    'rateLimit',
    () =>
      namesIn('@fastify/rate-limit', 'types/index.d.ts', /^ {4}(\w+)\?:/gm, /interface RateLimitOptions .*/s),
  ],
  [
    'express-rate-limit',
    'rateLimit',
    () => namesIn('express-rate-limit', 'dist/index.d.ts', /^\t(\w+)\??:/gm, /type Options = .*?\n}/s),
  ],
  [
    'apicache',
    'cache',
    () => namesIn('apicache', 'src/apicache.js', /^ {4}(\w+):/gm, /var globalOptions = .*?\n {2}}/s),
  ],
])('no option of %s is taken for a stranger', (_name, plugin, optionNames) => {
  const names = optionNames()
  expect(names.length).toBeGreaterThan(5)
  const messages = names.map((name) => refusalOf({ [plugin]: { [name]: Symbol() } }).message)
  expect(messages.filter((message) => message.includes('is not an option'))).toEqual([])
})

test.each([
  [
    { session: { secret, resave: false } },
    undefined,
    "is another package's option. It is not needed: only the fields",
  ],
  [{ session: { secret, name: 'sid' } }, 'cookie.name', 'Did you mean "cookie.name"?'],
  [{ session: { secret, cookie: { expires: 1 } } }, 'maxAge', "such as '30d'"],
  [{ rateLimit: { windowMs: 60_000 } }, 'window', "as in '60000ms'"],
  [{ rateLimit: [{ skipSuccessfulRequests: true }] }, 'count', "Give it 'failures'."],
  [{ rateLimit: { global: false } }, undefined, 'leave limit out here'],
  [{ session: { secret, proxy: true } }, undefined, "'trust proxy'"],
  [{ cache: { defaultDuration: 1 } }, 'ttl', 'Give it a unit'],
  [{ windowMs: 60_000 }, undefined, 'It belongs inside rateLimit.'],
  [{ secret }, undefined, 'secret (given (hidden)) is not an option. It belongs inside session.'],
  [{ time: 1 }, undefined, 'is not an option.'],
  [{ cache: { tlt: '1m' } }, 'ttl', 'Did you mean "ttl"?'],
  [{ cache: { colour: 1 } }, undefined, 'is not an option. Expected one of ttl,'],
  [{ cache: { toString: 1 } }, undefined, 'is not an option.'],
  [{ session: { secret, signWith: 'hunter2' } }, undefined, 'session.signWith (given (hidden)) is not'],
])('%j is told what to do', (options, suggestion, text) => {
  const error = refusalOf(options)
  expect(error).toMatchObject({ code: 'MILLPOND_UNKNOWN_OPTION', message: expect.stringContaining(text) })
  expect(error.suggestion).toBe(suggestion)
})

test('a separate middleware knows them too', () => {
  expect(thrownBy(() => rateLimit({ keyGenerator: String } as any)).suggestion).toBe('key')
})

test.each([
  [{ rateLimit: { count: 'errors' } }, "'all' or 'failures' or 'successes', or a function"],
  [{ rateLimit: { headers: 'ietf' } }, "'both' or 'none', or false"],
  [{ rateLimit: { ban: 3 } }, 'an object with after, duration, within'],
  [{ session: { secret, cookie: { maxAge: 60 } } }, "'60ms' for milliseconds, or false"],
  [{ cache: { cookies: 'always' } }, "'vary', or a list"],
])('the error for %j lists all that is accepted', (options, accepted) => {
  const { expected, message } = refusalOf(options)
  expect(expected).toContain(accepted)
  for (const part of accepted.split(', or ')) expect(message).toContain(part)
})

test('a secret that was left out is called unset', () => {
  expect(refusalOf({ session: { secret: undefined } }).message).toMatch(
    /^session.secret is unset; expected a secret/,
  )
})

test.each([
  [{ session: { secret: [undefined] } }, 'session.secret[0] is unset;'],
  [{ session: { secret: '' } }, 'session.secret is empty;'],
  [{ redis: '' }, 'redis is "";'],
  [{ cache: '5 minutes' }, 'an object with options such as ttl,'],
  [{ cache: { ttl: new Date(0) } }, 'cache.ttl is a Date;'],
])('the wrong value in %j is described', (options, text) => {
  expect(refusalOf(options).message).toContain(text)
})

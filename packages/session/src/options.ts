import {
  boolean,
  callback,
  conflict,
  DAY,
  delay,
  either,
  invalid,
  KB,
  MB,
  MINUTE,
  type Option,
  object,
  off,
  oneOf,
  oneOrMore,
  type Parsed,
  positiveDuration,
  size,
  text,
  token,
  transform,
  withReplacements,
} from '@millpond/core'
import { redisOption } from '@millpond/redis'
import { COOKIE_REPLACEMENTS, SESSION_REPLACEMENTS } from './replacements.ts'
import { storeOption } from './stores/plugged/contract.ts'
import type { Timeouts } from './stores/store.ts'

const SECRET = 'a secret of 32 characters or more, such as `openssl rand -base64 32` makes'
const MOST_SECRETS = 8

const secrets: Option<string[]> = {
  ...transform(oneOrMore(text(SECRET, /^.{32,}$/s)), (given, path) => {
    if (given.length > 0 && given.length <= MOST_SECRETS) return given
    throw invalid(path, given, `1 to ${MOST_SECRETS} secrets`)
  }),
  // A secret may hold commas of its own, so they separate only where every part could be one.
  fromText(typed) {
    const parts = typed.split(',').map((part) => part.trim())
    return parts.every((part) => part.length >= 32) ? parts : typed
  },
}

export const cookieFields = withReplacements(
  {
    name: token('a cookie name'),
    path: text("a path that starts with '/'", /^\/[ -:=-~]*$/),
    domain: text('a domain name', /^\.?[a-z\d](?:[a-z\d.-]*[a-z\d])?$/i),
    secure: either(boolean, oneOf('auto')),
    httpOnly: boolean,
    sameSite: oneOf('lax', 'strict', 'none'),
    partitioned: boolean,
    maxAge: either(positiveDuration, off),
  },
  COOKIE_REPLACEMENTS,
)

const migrateFields = {
  from: oneOf('express-session', '@fastify/session'),
  secret: oneOrMore(text('the old secret', /./)),
  cookieName: token('a cookie name'),
  prefix: text('a key prefix', /^/),
  redis: redisOption,
}

export const sessionFields = withReplacements(
  {
    secret: secrets,
    cookie: object(cookieFields),
    idleTimeout: positiveDuration,
    absoluteTimeout: positiveDuration,
    user: callback<(data: object) => unknown>(),
    maxSize: size('1b', '4mb'),
    memorySize: size('16kb', '1024gb'),
    migrate: oneOrMore(object(migrateFields)),
    store: storeOption,
    storeTimeout: delay,
    redis: redisOption,
  },
  SESSION_REPLACEMENTS,
)

export const sessionRouteFields = { touch: boolean }

export type SessionSettings = Parsed<typeof sessionFields>
export type MigrateSettings = Parsed<typeof migrateFields>
export type CookieSettings = Required<Omit<Parsed<typeof cookieFields>, 'domain'>> & { domain?: string }

export interface SessionPolicy extends Timeouts {
  readonly secrets: readonly string[]
  readonly cookie: CookieSettings
  readonly user: SessionSettings['user']
  readonly maxSize: number
  readonly memorySize: number
}

export function cookieOf(given: SessionSettings['cookie'] = {}, lifetime: number): CookieSettings {
  const { name = 'millpond.sid', path = '/', sameSite = 'lax', partitioned = false } = given
  const mustBeSecure = /^__(?:Host|Secure)-/i.test(name) || sameSite === 'none' || partitioned
  if (mustBeSecure && given.secure === false) {
    throw conflict(
      'session.cookie',
      "browsers take a __Host-, __Secure-, partitioned or sameSite: 'none' cookie only if it is secure",
    )
  }
  if (/^__Host-/i.test(name) && (path !== '/' || given.domain)) {
    throw conflict('session.cookie', "a __Host- cookie must have the path '/' and no domain")
  }
  const secure = mustBeSecure || (given.secure ?? 'auto')
  return { httpOnly: true, maxAge: lifetime, ...given, name, path, sameSite, partitioned, secure }
}

function timeoutsOf({
  idleTimeout: idle = DAY,
  absoluteTimeout: absolute = 30 * DAY,
}: SessionSettings): Timeouts {
  return { idle, absolute, touchAfter: Math.min(Math.floor(idle / 10), 5 * MINUTE) }
}

export function policyOf(settings: SessionSettings): SessionPolicy {
  const { secret, user, maxSize = 64 * KB, memorySize = 64 * MB } = settings
  if (!secret) throw invalid('session.secret', secret, SECRET)
  const timeouts = timeoutsOf(settings)
  return {
    ...timeouts,
    secrets: secret,
    cookie: cookieOf(settings.cookie, timeouts.absolute),
    user,
    maxSize,
    memorySize,
  }
}

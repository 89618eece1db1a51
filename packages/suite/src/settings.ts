import { type AdminSettings, adminFields } from '@millpond/admin'
import { type CacheSettings, cacheFields } from '@millpond/cache'
import {
  boolean,
  delay,
  Environment,
  either,
  type Fields,
  type Logger,
  list,
  loggerOption,
  type Option,
  object,
  oneOf,
  onOrOff,
  type Parsed,
  text,
  withSections,
} from '@millpond/core'
import { type HeadersSettings, headersFields } from '@millpond/headers'
import { type RateLimitSettings, rateLimitFields } from '@millpond/rate-limit'
import { type RedisTarget, redisOption } from '@millpond/redis'
import { cookieFields, type SessionSettings, sessionFields } from '@millpond/session'

const DEFAULT_PREFIX = 'millpond'
const DEFAULT_REDIS_TIMEOUT = 250

const sharedFields = {
  redis: redisOption,
  // Braces would pin every key to one Cluster slot.
  prefix: text('up to 64 letters, digits and the marks _ . : -', /^[\w.:-]{1,64}$/),
  redisTimeout: delay,
  logger: loggerOption,
}

const pluginFields = {
  cache: cacheFields,
  headers: headersFields,
  rateLimit: rateLimitFields,
  session: sessionFields,
  admin: adminFields,
}

export type PluginName = keyof typeof pluginFields

const switchOr = <F extends Fields>(fields: F): Option<boolean | Parsed<F>> => either(boolean, object(fields))

const suiteFields = {
  ...sharedFields,
  cache: switchOr(cacheFields),
  headers: switchOr(headersFields),
  session: switchOr(sessionFields),
  admin: switchOr(adminFields),
  rateLimit: either(switchOr(rateLimitFields), list(object(rateLimitFields))),
}

const suiteOption = object(withSections(suiteFields, pluginFields))

const rateLimitSwitch = either(onOrOff, oneOf('observe'))

export interface Switched<S> {
  readonly isOn: boolean
  readonly settings: S
}

/** The options and the environment, checked and merged. */
export interface Settings {
  readonly redis: RedisTarget | undefined
  readonly prefix: string
  readonly redisTimeout: number
  readonly logger: Logger
  readonly cache: Switched<CacheSettings>
  readonly headers: Switched<HeadersSettings>
  /** Undefined where the app has said nothing of sessions, and may be using another package for them. */
  readonly session: Switched<SessionSettings> | undefined
  readonly admin: Switched<AdminSettings>
  readonly rateLimit: Switched<RateLimitSettings[]> & {
    readonly observes: boolean
    readonly isDeclined: boolean
  }
}

/** A separate plugin's options, in the shape of the suite's. */
function asSuiteOptions(options: unknown, name: PluginName): ReturnType<typeof suiteOption.parse> {
  if (name === 'rateLimit' && Array.isArray(options)) return suiteOption.parse({ rateLimit: options }, '')
  const { redis, prefix, redisTimeout, logger, ...own } = object({
    ...pluginFields[name],
    ...sharedFields,
  }).parse(options, name)
  return { redis, prefix, redisTimeout, logger, [name]: own }
}

const warned = new WeakMap<Logger, Set<string>>()

/** An app may create many middleware, and each reads the same environment. */
function warnOnce(logger: Logger, warnings: string[]): void {
  const said = warned.get(logger) ?? new Set()
  warned.set(logger, said)
  for (const warning of warnings) if (!said.has(warning)) logger.warn(warning)
  for (const warning of warnings) said.add(warning)
}

export function readSettings(
  options: unknown,
  only: PluginName | undefined,
  defaultLogger: Logger,
): Settings {
  const given = only ? asSuiteOptions(options, only) : suiteOption.parse(options, '')
  const environment = new Environment()

  function merged<F extends Fields>(
    name: PluginName,
    fields: F,
    option: boolean | Parsed<F> | undefined,
  ): Parsed<F> {
    return { ...(typeof option === 'object' && option), ...environment.readFields([name], fields) }
  }

  function switched<F extends Fields>(
    name: PluginName,
    fields: F,
    option: boolean | Parsed<F> | undefined,
  ): Switched<Parsed<F>> {
    return {
      isOn: environment.read([name], onOrOff) ?? option !== false,
      settings: merged(name, fields, option),
    }
  }

  const session = merged('session', sessionFields, given.session)
  session.cookie = { ...session.cookie, ...environment.readFields(['session', 'cookie'], cookieFields) }
  const sessionSwitch = environment.read(['session'], onOrOff)
  const hasSessions = sessionSwitch === true || given.session !== undefined || session.secret !== undefined
  const [firstLimit, ...moreLimits] = [given.rateLimit].flat()
  const limitMode = environment.read(['rateLimit'], rateLimitSwitch) ?? given.rateLimit !== false
  const shared = { ...given, ...environment.readFields([], sharedFields) }
  const settings: Settings = {
    redis: shared.redis,
    prefix: shared.prefix ?? DEFAULT_PREFIX,
    redisTimeout: shared.redisTimeout ?? DEFAULT_REDIS_TIMEOUT,
    logger: shared.logger ?? defaultLogger,
    cache: switched('cache', cacheFields, given.cache),
    headers: switched('headers', headersFields, given.headers),
    session: hasSessions ? { isOn: sessionSwitch ?? given.session !== false, settings: session } : undefined,
    admin: switched('admin', adminFields, given.admin),
    rateLimit: {
      isOn: limitMode !== false,
      observes: limitMode === 'observe',
      isDeclined: limitMode === false && given.rateLimit === false,
      settings: [merged('rateLimit', rateLimitFields, firstLimit), ...(moreLimits as RateLimitSettings[])],
    },
  }
  warnOnce(settings.logger, environment.warnings())
  return settings
}

/** The same settings, with all state in a little memory and no admin plugin. */
export function withoutStores(settings: Settings): Settings {
  const { redis, store, cdn, maxSize, ...cache } = settings.cache.settings
  const [{ redis: _redis, maxSize: _maxSize, ...first } = {}, ...more] = settings.rateLimit.settings
  return {
    ...settings,
    redis: undefined,
    cache: { ...settings.cache, settings: cache },
    rateLimit: { ...settings.rateLimit, settings: [first, ...more] },
    admin: { ...settings.admin, isOn: false },
    session: undefined,
  }
}

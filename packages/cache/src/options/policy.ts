import { NO_QUERY, type QueryRule, queryRuleOf } from '@millpond/cache-store'
import { type Callback, type CredentialRule, conflict, MB, MINUTE, SECOND } from '@millpond/core'
import type { CacheSettings } from './fields.ts'

const DEFAULT_LOCK_WAIT = 10 * SECOND
/** How long a copy is kept for `timeout` when no `staleIfError` says. */
const DEFAULT_TIMEOUT_WINDOW = 5 * MINUTE

type Defaulted =
  | 'staleWhileRevalidate'
  | 'staleIfError'
  | 'keep'
  | 'cookies'
  | 'ignoreHeaders'
  | 'targets'
  | 'minUses'
  | 'maxBodySize'
  | 'version'

/** A route's cache options, with every default filled in. */
export interface CachePolicy
  extends Readonly<Required<Pick<CacheSettings, Defaulted>>>,
    Readonly<Pick<CacheSettings, 'ttl' | 'timeout' | 'tags' | 'scope' | 'bypass' | 'refresh' | 'storeIf'>> {
  readonly methods: readonly string[]
  /** What the host's router tells routes with one URL apart by. */
  readonly constraints: string
  readonly query: QueryRule | undefined
  readonly keyHeaders: readonly string[]
  readonly keyFunction: Callback<unknown> | undefined
  /** The headers that `autoVary` leaves out, or undefined where it is off. */
  readonly autoVaryIgnores: readonly string[] | undefined
  /** How long after expiry a copy may answer a request that reached `timeout`. */
  readonly timeoutWindow: number
  /** 0 where requests do not wait for one another. */
  readonly lockWait: number
  readonly stripsCookies: boolean
  readonly clientDirectives: boolean
  readonly compress: boolean
  /** What the app's own compressor makes of an entry is kept, and sent again. */
  readonly reusesCompression: boolean
  readonly early: boolean
  readonly esi: boolean
}

/** A route's `credentials` add to the suite's. Replacing them would share what the suite keeps apart. */
export function credentialRuleOf(
  ...layers: Pick<CacheSettings, 'credentials'>[]
): CredentialRule | undefined {
  const given = layers.flatMap<string | Callback<unknown>>(({ credentials }) => credentials ?? [])
  if (given.length === 0) return undefined
  return {
    headers: given.filter((each) => typeof each === 'string'),
    predicates: given.filter((each) => typeof each === 'function'),
  }
}

/** A key function stands for the whole query. */
export const queryRuleOfKey = (key: CacheSettings['key']): QueryRule | undefined =>
  typeof key === 'function' ? NO_QUERY : queryRuleOf(key ?? {})

export function policyOf(settings: CacheSettings, path: string, constraints = ''): CachePolicy {
  const { key, lock = true, timeout, staleIfError, ignoreHeaders = [], methods = ['GET', 'HEAD'] } = settings
  if (settings.early && settings.scope) {
    throw conflict(
      path,
      'early looks up before authentication, so scope would not know the user; keep one of them',
    )
  }
  const keyFunction = typeof key === 'function' ? key : undefined
  const keyOptions = typeof key === 'object' ? key : {}
  const { autoVary = true } = settings
  const ignored = typeof autoVary === 'object' ? (autoVary.ignore ?? []) : []
  return {
    ttl: settings.ttl,
    staleWhileRevalidate: settings.staleWhileRevalidate ?? 0,
    staleIfError: staleIfError ?? 0,
    timeout,
    timeoutWindow: timeout ? (staleIfError ?? DEFAULT_TIMEOUT_WINDOW) : 0,
    keep: settings.keep ?? 10 * MINUTE,
    tags: settings.tags,
    version: settings.version ?? '',
    constraints,
    query: queryRuleOfKey(key),
    keyHeaders: keyOptions.headers ?? [],
    keyFunction,
    autoVaryIgnores: autoVary ? [...ignored, ...(keyOptions.headers ?? [])] : undefined,
    cookies: settings.cookies ?? 'bypass',
    scope: settings.scope,
    bypass: settings.bypass,
    refresh: settings.refresh,
    storeIf: settings.storeIf,
    stripsCookies: settings.setCookie === 'strip' || ignoreHeaders.includes('set-cookie'),
    ignoreHeaders,
    clientDirectives: settings.clientDirectives ?? false,
    targets: settings.targets ?? [],
    minUses: settings.minUses ?? 1,
    methods,
    lockWait: lock === true ? DEFAULT_LOCK_WAIT : lock || 0,
    maxBodySize: settings.maxBodySize ?? 8 * MB,
    // An assembled page differs from any compressed copy of its shell.
    compress: !settings.esi && (settings.compress ?? false),
    reusesCompression: settings.compress !== false,
    esi: settings.esi ?? false,
    early: settings.early ?? false,
  }
}

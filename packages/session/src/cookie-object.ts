import { argument, asArgumentError, invalid, MillpondError, YEAR } from '@millpond/core'
import { type CookieSettings, cookieFields } from './options.ts'
import type { Lifetime, OwnCookie } from './stores/store.ts'

const LONGEST_LIFETIME = 100 * YEAR
const OR_BROWSER = 'or null or false for a cookie that ends with the browser'

const SETTABLE = ['maxAge', 'expires', 'domain'] as const
const ATTRIBUTES = [
  ...SETTABLE,
  'originalMaxAge',
  'path',
  'secure',
  'httpOnly',
  'sameSite',
  'partitioned',
] as const
/** Also the names that would otherwise become data, though the app surely meant an attribute. */
const MEANT_AS_ATTRIBUTES = new Set([...ATTRIBUTES, 'priority', 'signed'].map((name) => name.toLowerCase()))

type Attribute = (typeof ATTRIBUTES)[number]

/** What one session's `cookie` reads and changes. */
export interface CookieHolder {
  /** The app's options, as they apply to this request. */
  readonly settings: CookieSettings & { readonly secure: boolean }
  createdAt(): number
  own(): OwnCookie | undefined
  change(attributes: OwnCookie): void
  /** The app has written something that is no attribute, so it uses `cookie` as a field of its own. */
  setData(name: string, value: unknown): void
}

const holders = new WeakMap<object, CookieHolder>()

const isForBrowser = (value: unknown): boolean => value === null || value === false || value === undefined

function lifetimeFromMaxAge(value: unknown): Lifetime {
  if (typeof value !== 'number' || !(Math.abs(value) <= LONGEST_LIFETIME))
    throw asArgumentError(
      invalid('session.cookie.maxAge', value, `a number of milliseconds, up to 100 years, ${OR_BROWSER}`),
    )
  const maxAge = Math.ceil(value)
  return { maxAge, expires: Date.now() + maxAge }
}

function lifetimeFromExpires(value: unknown): Lifetime {
  // `instanceof` fails for a Date of another realm, as under Jest.
  const isDate = Object.prototype.toString.call(value) === '[object Date]'
  const expires = isDate ? Number(value) : Number.NaN
  const maxAge = expires - Date.now()
  if (maxAge <= LONGEST_LIFETIME) return { maxAge, expires }
  throw asArgumentError(
    invalid('session.cookie.expires', value, `a valid Date, up to 100 years from now, ${OR_BROWSER}`),
  )
}

function domainFrom(value: unknown, { name }: CookieSettings): string | null {
  if (value === undefined || value === null || value === '') return null
  if (/^__Host-/i.test(name))
    throw asArgumentError(
      invalid('session.cookie.domain', value, 'none, as a __Host- cookie cannot have one'),
    )
  return argument(cookieFields.domain, value, 'session.cookie.domain')
}

/** The domain that a session's cookie is sent with, if any. */
export const domainOf = (settings: CookieSettings, own: OwnCookie | undefined): string | undefined =>
  own?.domain === undefined ? settings.domain : (own.domain ?? undefined)

function attributesOf(holder: CookieHolder): Record<Attribute, unknown> {
  const { settings } = holder
  const own = holder.own()
  const { maxAge, path, secure, httpOnly, sameSite, partitioned } = settings
  const usual = maxAge === false ? null : { maxAge, expires: holder.createdAt() + maxAge }
  const lifetime = own?.lifetime === undefined ? usual : own.lifetime
  return {
    originalMaxAge: lifetime?.maxAge ?? null,
    maxAge: lifetime && lifetime.expires - Date.now(),
    expires: lifetime && new Date(lifetime.expires),
    domain: domainOf(settings, own),
    path,
    secure,
    httpOnly,
    sameSite,
    partitioned,
  }
}

function assign(holder: CookieHolder, name: string, value: unknown): void {
  if (name === 'maxAge') holder.change({ lifetime: isForBrowser(value) ? null : lifetimeFromMaxAge(value) })
  else if (name === 'expires')
    holder.change({ lifetime: isForBrowser(value) ? null : lifetimeFromExpires(value) })
  else if (name === 'domain') holder.change({ domain: domainFrom(value, holder.settings) })
  else if (!MEANT_AS_ATTRIBUTES.has(name.toLowerCase())) holder.setData(name, value)
  else if (value !== attributesOf(holder)[name as Attribute]) {
    const path = `session.cookie.${name}`
    const message =
      `${path} cannot be set for one session. Only ${SETTABLE.join(', ')} can; ` +
      "the other attributes are the same for all sessions, and come from Millpond's session.cookie option."
    throw new MillpondError('MILLPOND_INVALID_ARGUMENT', message, { path })
  }
}

/** `request.session.cookie`. It is a proxy, so that no assignment to it is lost in silence. */
export function cookieObjectOf(holder: CookieHolder): object {
  const target = {}
  for (const name of ATTRIBUTES)
    Object.defineProperty(target, name, {
      enumerable: true,
      configurable: true,
      get: () => attributesOf(holder)[name],
    })
  // As in express-session, the JSON has `expires` and `originalMaxAge` but not `maxAge`.
  Object.defineProperty(target, 'toJSON', { value: () => ({ ...attributesOf(holder), maxAge: undefined }) })
  const cookie = new Proxy(target, {
    set(_, name, value) {
      assign(holder, String(name), value)
      return true
    },
  })
  holders.set(cookie, holder)
  return cookie
}

/** What lies behind a value, if that is some session's `cookie`. */
export const holderOf = (value: unknown): CookieHolder | undefined => holders.get(value as object)

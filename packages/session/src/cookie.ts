import { randomBytes, timingSafeEqual } from 'node:crypto'
import type { Exchange, HostRequest } from '@millpond/core'
import { serialize } from 'cookie'
import { domainOf } from './cookie-object.ts'
import type { CookieSettings } from './options.ts'
import { Signatures, type SignedId } from './signatures.ts'
import type { OwnCookie } from './stores/store.ts'

/** A browser sends one cookie for each path and domain that has the name. Any more are not tried. */
const MOST_DUPLICATES = 4

/** 192 random bits. */
export const newId = (): string => randomBytes(24).toString('base64url')

export function isSameText(a: string, b: string): boolean {
  const [left, right] = [Buffer.from(a), Buffer.from(b)]
  return left.length === right.length && timingSafeEqual(left, right)
}

/** Every value of one cookie. The cookie package keeps only the first, and that may be a sibling domain's. */
export function cookieValues(header: string | undefined, name: string): string[] {
  const values: string[] = []
  if (!header?.includes(name)) return values
  for (let start = 0, end = 0; end < header.length && values.length < MOST_DUPLICATES; start = end + 1) {
    end = header.indexOf(';', start)
    if (end === -1) end = header.length
    const pair = header.slice(start, end).trim()
    if (pair[name.length] === '=' && pair.startsWith(name)) values.push(pair.slice(name.length + 1))
  }
  return values
}

/** Reads and writes the signed cookie. */
export class SignedCookie {
  readonly settings: CookieSettings
  /**
   * For a session that began outside the cookie's path, or soon after a login. Under the usual name it would replace
   * a login that its request could not see. It is tried last, and moves to the usual name if the visitor has no other session.
   */
  readonly spareName: string
  readonly #signatures: Signatures

  constructor(settings: CookieSettings, secrets: readonly string[]) {
    this.settings = settings
    this.spareName = `${settings.name}.new`
    this.#signatures = new Signatures(secrets)
  }

  get name(): string {
    return this.settings.name
  }

  isIn(header: string | undefined): boolean {
    return cookieValues(header, this.name).length > 0
  }

  hasSpareIn(header: string | undefined): boolean {
    return cookieValues(header, this.spareName).length > 0
  }

  /** The ids in a Cookie header that we signed. */
  idsIn(header: string | undefined): SignedId[] {
    const ids = this.#idsUnder(this.name, header)
    for (const { id } of this.#idsUnder(this.spareName, header)) ids.push({ id, isOutdated: true })
    return ids
  }

  set(exchange: Exchange, name: string, id: string, own: OwnCookie | undefined): void {
    const value = this.#signatures.sign(id)
    this.#send(exchange, name, value, { domain: domainOf(this.settings, own), ...this.#lifetimeOf(own) })
  }

  expire(exchange: Exchange, name: string, domain: string | undefined): void {
    this.#send(exchange, name, '', { domain, maxAge: 0, expires: new Date(0) })
  }

  #idsUnder(name: string, header: string | undefined): SignedId[] {
    const ids: SignedId[] = []
    for (const value of cookieValues(header, name)) {
      const signed = this.#signatures.verify(value)
      if (signed) ids.push(signed)
    }
    return ids
  }

  #lifetimeOf({ lifetime }: OwnCookie = {}): object {
    if (lifetime)
      return {
        maxAge: Math.ceil((lifetime.expires - Date.now()) / 1000),
        expires: new Date(lifetime.expires),
      }
    const { maxAge } = this.settings
    return lifetime === null || maxAge === false ? {} : { maxAge: Math.ceil(maxAge / 1000) }
  }

  #send(exchange: Exchange, name: string, value: string, attributes: object): void {
    const { path, httpOnly, sameSite, partitioned, secure } = settingsFor(exchange.request, this.settings)
    exchange.response.addCookie(
      serialize(name, value, { path, httpOnly, sameSite, partitioned, secure, ...attributes }),
    )
  }
}

/** The settings with `secure: 'auto'` decided. */
export function settingsFor(
  request: HostRequest | undefined,
  settings: CookieSettings,
): CookieSettings & { secure: boolean } {
  return { ...settings, secure: settings.secure === 'auto' ? request?.scheme === 'https' : settings.secure }
}

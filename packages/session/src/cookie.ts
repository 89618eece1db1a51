import { createHmac, createSecretKey, type KeyObject, randomBytes, timingSafeEqual } from 'node:crypto'
import type { Exchange } from '@millpond/core'
import { serialize } from 'cookie'
import type { CookieSettings } from './options.ts'

/** A browser sends one cookie for each path and domain that has the name. Any more are not tried. */
const MOST_DUPLICATES = 4
const SIGNED = /^([\w-]{32})\.([\w-]{43})$/

/** 192 random bits. */
export const newId = (): string => randomBytes(24).toString('base64url')

export function isSameText(a: string, b: string): boolean {
  const [left, right] = [Buffer.from(a), Buffer.from(b)]
  return left.length === right.length && timingSafeEqual(left, right)
}

/** Every value of one cookie. The cookie package keeps only the first, and that may be a sibling domain's. */
export function cookieValues(header: string | undefined, name: string): string[] {
  const values: string[] = []
  for (const part of header?.includes(name) ? header.split(';') : []) {
    const pair = part.trim()
    if (pair.startsWith(name) && pair[name.length] === '=') values.push(pair.slice(name.length + 1))
  }
  return values.slice(0, MOST_DUPLICATES)
}

export interface SignedId {
  readonly id: string
  /** It was signed with one of the older secrets, so the cookie should be sent again under the first. */
  readonly isOutdated: boolean
}

export class SessionCookie {
  readonly #settings: CookieSettings
  readonly #keys: KeyObject[]

  constructor(settings: CookieSettings, secrets: readonly string[]) {
    this.#settings = settings
    this.#keys = secrets.map((secret) => createSecretKey(Buffer.from(secret)))
  }

  get name(): string {
    return this.#settings.name
  }

  /** The ids in a Cookie header that we signed. */
  idsIn(header: string | undefined): SignedId[] {
    const ids: SignedId[] = []
    for (const value of cookieValues(header, this.name)) {
      const [, id, signature = ''] = SIGNED.exec(value) ?? []
      const index = id ? this.#keys.findIndex((key) => isSameText(sign(id, key), signature)) : -1
      if (id && index >= 0) ids.push({ id, isOutdated: index > 0 })
    }
    return ids
  }

  set(exchange: Exchange, id: string): void {
    const { maxAge } = this.#settings
    const lifetime = maxAge === false ? {} : { maxAge: Math.ceil(maxAge / 1000) }
    this.#send(exchange, this.name, `${id}.${sign(id, this.#keys[0] as KeyObject)}`, lifetime)
  }

  expire(exchange: Exchange, name = this.name): void {
    this.#send(exchange, name, '', { maxAge: 0, expires: new Date(0) })
  }

  #send(exchange: Exchange, name: string, value: string, lifetime: object): void {
    const { path, domain, httpOnly, sameSite, partitioned, secure } = this.#settings
    const attributes = {
      path,
      domain,
      httpOnly,
      sameSite,
      partitioned,
      secure: secure === 'auto' ? exchange.request.scheme === 'https' : secure,
    }
    exchange.response.addCookie(serialize(name, value, { ...attributes, ...lifetime }))
  }
}

const sign = (id: string, key: KeyObject): string => createHmac('sha256', key).update(id).digest('base64url')

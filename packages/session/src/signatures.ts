import { createHmac, createSecretKey, type KeyObject, timingSafeEqual } from 'node:crypto'
import { detached } from '@millpond/core'

// A visitor sends the same signed id with every request, and its HMAC would be the largest cost of reading a
// session. So an id that has passed the check is remembered with its signature.
//
// That says only that we signed the id. Whether its session is live is asked of the store every time. A forged
// value adds nothing and displaces nothing. It gets the full check whether or not its id is remembered, so the time
// that a refusal takes does not tell which ids are in use.

/** About 2 MB. With one more, all are forgotten, and each is checked again when it next comes. */
export const MOST_REMEMBERED = 10_000
const ID_LENGTH = 32
const VALUE_LENGTH = 76
const SIGNED = /^[\w-]{32}\.[\w-]{43}$/

export interface SignedId {
  readonly id: string
  /** It came under an older secret or the spare name, so the cookie should be sent again. */
  readonly isOutdated: boolean
}

// Every comparison uses these two buffers, as making them would take longer than all the rest.
const left = Buffer.alloc(2 * VALUE_LENGTH)
const right = Buffer.alloc(2 * VALUE_LENGTH)

/** Compares two texts of `VALUE_LENGTH` in constant time. */
function isSameValue(a: string, b: string): boolean {
  left.write(a, 'utf16le')
  right.write(b, 'utf16le')
  return timingSafeEqual(left, right)
}

const signedWith = (key: KeyObject, id: string): string =>
  `${id}.${createHmac('sha256', key).update(id).digest('base64url')}`

/** Signs ids with the first secret, and accepts those signed with any. */
export class Signatures {
  readonly #keys: KeyObject[]
  /** Values that were signed with the first secret, by id. A Map does not compare its keys in constant time. */
  readonly #remembered = new Map<string, string>()

  constructor(secrets: readonly string[]) {
    this.#keys = secrets.map((secret) => createSecretKey(Buffer.from(secret)))
  }

  /** The cookie's value for an id. */
  sign(id: string): string {
    return signedWith(this.#keys[0] as KeyObject, id)
  }

  /** The id in a cookie's value, if we signed it. */
  verify(value: string): SignedId | undefined {
    if (value.length !== VALUE_LENGTH) return undefined
    const id = value.slice(0, ID_LENGTH)
    const remembered = this.#remembered.get(id)
    // The comparison comes first, so that it is also made for an id that is not remembered.
    if (isSameValue(value, remembered ?? value) && remembered) return { id, isOutdated: false }

    if (!SIGNED.test(value)) return undefined
    const index = this.#keys.findIndex((key) => isSameValue(value, signedWith(key, id)))
    if (index === 0) this.#remember(detached(value))
    return index === -1 ? undefined : { id, isOutdated: index > 0 }
  }

  #remember(value: string): void {
    if (this.#remembered.size === MOST_REMEMBERED) this.#remembered.clear()
    this.#remembered.set(value.slice(0, ID_LENGTH), value)
  }
}

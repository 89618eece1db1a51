import { hasAppCookies } from '@millpond/core'

const LOGIN_NAME =
  /sess|sid$|auth|token|log(?:ged|in)|user|remember|identity|jwt|^wordpress|^wp[-_]|woocommerce|comment_author|cart/i
/** A login has to be hard to guess, so it is long whatever its name. */
const SHORTEST_SECRET = 16

/** Whether a Cookie header may say who the visitor is. PHP makes pages by such cookies, and sends no `Vary`. */
export function mayBeLoggedIn(field: string | undefined): boolean {
  if (field === undefined) return false
  return field.split(';').some((pair) => {
    const name = pair.split('=', 1)[0] ?? ''
    const isLong = pair.length - name.length > SHORTEST_SECRET
    return (isLong || LOGIN_NAME.test(name.trim())) && hasAppCookies(pair)
  })
}

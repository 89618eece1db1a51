import type { SessionData } from 'millpond'
import { PASSWORD } from './account.ts'
import type { Product } from './catalogue.ts'

const escaped = (text: string): string =>
  text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)

const money = (cents: number): string => `€${(cents / 100).toFixed(2)}`

const button = (action: string, label: string): string =>
  `<form method="post" action="${action}"><button>${label}</button></form>`

/** The catalogue's pages are cached for everyone, and this part is filled in for each visitor. */
const GREETING = '<esi:include src="/greeting" onerror="continue"/>'

export const greeting = (user: string | undefined): string => (user ? ` · Hello, ${escaped(user)}` : '')

function page(title: string, content: string, isShell = false): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escaped(title)}</title>
<style>
  :root { color-scheme: light dark }
  body { font: 1.1rem/1.6 system-ui, sans-serif; max-width: 36rem; margin: 2rem auto; padding: 0 1rem }
  footer { margin-top: 2rem; font-size: .9rem; opacity: .75 }
</style>
<nav><a href="/">The Mill Shop</a> · <a href="/cart">Cart</a>${isShell ? GREETING : ''}</nav>
<h1>${escaped(title)}</h1>
${content}
<footer>Rendered at ${new Date().toISOString()}</footer>
</html>
`
}

export function frontPage(products: Product[]): string {
  const items = products.map(
    ({ id, name, price }) => `<li><a href="/products/${id}">${escaped(name)}</a>, ${money(price)}</li>`,
  )
  return page('Fresh from the mill', `<ul>\n${items.join('\n')}\n</ul>`, true)
}

export function productPage({ id, name, price }: Product): string {
  return page(name, `<p>${money(price)}</p>\n${button(`/cart/${id}`, 'Add to cart')}`, true)
}

const LOGIN_FORM = `<form method="post" action="/login">
  <label>Name <input name="name" required></label>
  <label>Password <input name="password" type="password" placeholder="${PASSWORD}" required></label>
  <button>Log in</button>
</form>`

export function cartPage({ user, cart = {} }: Partial<SessionData>, products: Product[]): string {
  const lines = products.flatMap(({ id, name }) =>
    cart[id] ? `<li>${cart[id]} × ${escaped(name)}</li>` : [],
  )
  const items = lines.length > 0 ? `<ul>${lines.join('')}</ul>` : '<p>Your cart is empty.</p>'
  const account = user ? `<p>Logged in as ${escaped(user)}.</p>${button('/logout', 'Log out')}` : LOGIN_FORM
  return page('Cart', `${items}\n${account}`)
}

export function wrongPasswordPage(): string {
  return page('Log in', `<p>That is not the password.</p>\n${LOGIN_FORM}`)
}

export function notFoundPage(): string {
  return page('Not found', '<p>We have no such product.</p>')
}

import type { Product } from './catalogue.ts'

const escaped = (text: string): string =>
  text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)

const money = (cents: number): string => `€${(cents / 100).toFixed(2)}`

function page(title: string, content: string): string {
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
<nav><a href="/">The Mill Shop</a></nav>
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
  return page('Fresh from the mill', `<ul>\n${items.join('\n')}\n</ul>`)
}

export function productPage({ name, price }: Product): string {
  return page(name, `<p>${money(price)}</p>`)
}

export function notFoundPage(): string {
  return page('Not found', '<p>We have no such product.</p>')
}

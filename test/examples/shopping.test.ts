import { expect, test } from 'vitest'
import { useBrowser } from '../support/browser.ts'
import { startExample } from './start.ts'

const newPage = useBrowser()

test.each(['fastify-shop', 'express-shop'])(
  'in %s, a visitor fills a cart, logs in and logs out',
  async (name) => {
    const shop = await startExample(name)
    const page = await newPage()
    const click = (role: 'link' | 'button', name: string) =>
      page.getByRole(role, { name, exact: true }).click()
    const shows = (text: string) => expect.poll(() => page.locator('body').innerText()).toContain(text)
    async function logIn(password: string) {
      await page.getByLabel('Name').fill('<b>Ada</b>')
      await page.getByLabel('Password').fill(password)
      await click('button', 'Log in')
    }

    for (const quantity of [1, 2]) {
      await page.goto(shop.origin)
      await click('link', 'Rye sourdough')
      await click('button', 'Add to cart')
      await shows(`${quantity} × Rye sourdough`)
    }
    await logIn('wrong')
    await shows('That is not the password')
    await logIn('flour')
    await shows('Logged in as <b>Ada</b>')
    await shows('2 × Rye sourdough')
    expect((await shop.get('/cart')).text).toContain('Your cart is empty')

    await click('button', 'Log out')
    await shows('Your cart is empty')
    expect(await page.context().cookies()).toEqual([])
  },
)

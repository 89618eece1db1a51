import { expect, test } from 'vitest'
import { useBrowser } from '../support/browser.ts'
import { hosts } from '../support/hosts.ts'
import { onRedis, settingOf, useRedis } from '../support/site.ts'

const token = 'a-token-long-enough'
const MARKUP = '<img src=x onerror=alert(1)>'
const redis = useRedis()
const newPage = useBrowser()

test.each([
  { host: hosts[0], colorScheme: 'light', width: 1200 },
  { host: hosts[3], colorScheme: 'dark', width: 360 },
] as const)(
  'the dashboard works by keyboard on $host.name, $colorScheme and $width px wide',
  async ({ host, colorScheme, width }) => {
    const options = { ...onRedis(redis), admin: { token } }
    const site = await settingOf(host, () => options).cached({ ttl: '1h', tags: [MARKUP] }, undefined, {
      routes: ({ route }) =>
        route('GET', '/is/shut/now', { rateLimit: { name: 'shut', limit: 0, window: '1h' } }, () => ''),
    })
    const page = await newPage({ colorScheme, viewport: { width, height: 800 } })
    const [complaints, origins] = [[] as string[], new Set<string>()]
    page.on('console', (message) => !message.text().includes('401') && complaints.push(message.text()))
    page.on('pageerror', (error) => complaints.push(error.message))
    page.on('request', (request) => origins.add(new URL(request.url()).origin))
    const shows = (id: string, text: string) =>
      expect.poll(() => page.locator(`#${id}`).innerText()).toContain(text)
    const tabTo = async (name: string) => {
      for (
        let presses = 0;
        presses < 20 && (await page.evaluate('document.activeElement.name')) !== name;
        presses++
      )
        await page.keyboard.press('Tab')
      expect(await page.evaluate('document.activeElement.name')).toBe(name)
    }
    const enter = async (name: string, text: string) => {
      await tabTo(name)
      await page.keyboard.press('ControlOrMeta+A')
      await page.keyboard.type(`${text}\n`)
    }

    await page.goto(`${site.origin}/_millpond`)
    await enter('token', 'wrong')
    await shows('login-result', 'That is not the token.')
    await enter('token', token)
    await shows('share', 'No requests yet')

    for (const headers of [{}, {}, {}, { cookie: 'a=1' }] as any[]) await site.get('/a', headers)
    await site.get('/is/shut/now')
    await shows('share', '50% of 4')
    await shows('routes', 'cookies × 1')
    await shows('refusals', 'shut')
    await shows('redis', 'up')
    await expect.poll(() => page.locator('#outcomes rect.HIT').count()).toBeGreaterThan(0)

    await enter('url', '/a')
    await shows('entries', MARKUP)
    await tabTo('kind')
    await page.keyboard.type('t')
    await enter('value', MARKUP)
    await shows('purge-result', `Purged ${MARKUP}.`)
    expect((await site.get('/a')).outcome).toBe('MISS')

    const layout = await page.evaluate(
      '[document.images.length, document.documentElement.scrollWidth, getComputedStyle(document.body).color]',
    )
    expect(layout).toEqual([0, width, colorScheme === 'dark' ? 'rgb(229, 236, 233)' : 'rgb(24, 34, 31)'])
    expect([complaints, [...origins]]).toEqual([[], [site.origin]])
  },
)

import Fastify from 'fastify'
import { createProxy } from 'millpond/proxy'
import { expect, onTestFinished, test } from 'vitest'
import { loadFirstRelease } from '../fleet/first-release.ts'
import { origin } from '../proxy/origins.ts'
import { secret } from '../session/visitor.ts'
import { useBrowser } from '../support/browser.ts'
import { times } from '../support/control.ts'
import { hosts } from '../support/hosts.ts'
import { onRedis, settingOf, useRedis } from '../support/site.ts'
import { useFolders } from '../support/stores.ts'

const token = 'a-token-long-enough'
const MARKUP = '<img src=x onerror=alert(1)>'
const redis = useRedis()
const newFolder = useFolders()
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
    expect(await page.locator('#proxy').isVisible()).toBe(false)
    for (const path of ['stats', 'metrics']) {
      const response = await fetch(`${site.origin}/_millpond/${path}`, {
        headers: { authorization: `Bearer ${token}` },
      })
      expect(await response.text()).not.toContain('upstream')
    }

    for (const headers of [{}, {}, {}, { cookie: 'a=1' }] as any[]) await site.get('/a', headers)
    await site.get('/is/shut/now')
    await shows('share', '50% of 4')
    await shows('routes', 'cookies × 1')
    await shows('routes', "Set cache.cookies to the names of those that change the page, or to 'ignore'")
    // The remedy can be copied while the counts beside it change.
    await page.locator('.remedy code').first().selectText()
    await site.get('/a', { cookie: 'a=1' })
    await shows('routes', 'cookies × 2')
    expect(await page.evaluate('String(getSelection())')).toBe('cache.cookies')
    await times(3, () => site.get('/a', { authorization: 'Bearer a' }))
    await shows('routes', 'The request has credentials. To keep a copy for each user, set cache.scope.')
    expect(await page.locator('#routes').innerText()).toMatch(
      /credentials × 3\s+cookies × 2(?!.*cache\.cookies)/s,
    )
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

test("the first release's counts and ours are summed, and a later release's reason is shown without a remedy", async () => {
  const options = { ...onRedis(redis), admin: { token } }
  const first = Fastify()
  onTestFinished(() => first.close())
  // With a plugin off, the first release throws on the events of another copy in its process.
  const everyPlugin = { rateLimit: { limit: 1000, window: '1h' }, session: { secret } }
  await first.register(await loadFirstRelease(newFolder()), { ...options, ...everyPlugin })
  first.get('/:id', { config: { cache: { ttl: '1h' } } }, async () => 'page')
  const site = await settingOf(hosts[0], () => options).cached({ ttl: () => false })
  await first.inject({ url: '/a', headers: { cookie: 'a=1' } })
  await site.get('/a', { cookie: 'a=1' })
  await site.get('/a')
  await redis.call('HSET', `${options.prefix}:admin:{stats}:v1`, 'cache\n/later\nMISS\nconstructor', 1)

  const stats = () => first.inject({ url: '/_millpond/stats', headers: { authorization: `Bearer ${token}` } })
  await expect
    .poll(async () => (await stats()).json().fleet.routes[0]?.reasons)
    .toEqual({ cookies: 2, ttl: 1 })
  const page = await newPage()
  await page.goto(`${site.origin}/_millpond`)
  await page.getByLabel('Admin token').fill(token)
  await page.keyboard.press('Enter')
  await expect
    .poll(() => page.locator('#routes tr').allTextContents())
    .toEqual([
      expect.stringMatching(/^\/:id30%cookies × 2ttl × 1The request has cookies\./),
      '/later10%constructor × 1',
    ])
})

test("a proxy's dashboard and metrics show the state of each server", async () => {
  const [stopped, running] = [await origin('a'), await origin('b')]
  await stopped.stop()
  const spare = `unix:/run/${MARKUP}/${'long'.repeat(12)}.sock`
  const servers = [
    { url: stopped.url, weight: 3, failTimeout: '1h' },
    running.url,
    { url: spare, backup: true, down: true },
  ] as const
  const logger = { info() {}, warn() {}, error() {} }
  const proxy = createProxy({ listen: 0, admin: { token }, logger, upstreams: { app: { servers } } })
  onTestFinished(() => proxy.close())
  const url = await proxy.listen()
  expect(await (await fetch(url)).text()).toBe('b')

  const response = await fetch(`${url}/_millpond/metrics`, { headers: { authorization: `Bearer ${token}` } })
  expect((await response.text()).split('\n')).toEqual(
    expect.arrayContaining([
      `millpond_upstream_state{upstream="app",server="${stopped.url}",state="resting"} 1`,
      `millpond_upstream_state{upstream="app",server="${stopped.url}",state="up"} 0`,
      `millpond_upstream_failures_total{upstream="app",server="${stopped.url}"} 1`,
      `millpond_upstream_requests_total{upstream="app",server="${running.url}"} 1`,
      `millpond_upstream_active_requests{upstream="app",server="${running.url}"} 0`,
    ]),
  )

  const page = await newPage({ viewport: { width: 360, height: 800 } })
  await page.goto(`${url}/_millpond`)
  await page.locator('[name=token]').fill(token)
  await page.keyboard.press('Enter')
  await page.locator('#proxy').waitFor()
  expect(await page.locator('#upstreams td').allInnerTexts()).toEqual([
    ...[`${stopped.url}\napp · weight 3`, 'resting', '0', '1', '1', expect.stringContaining('ECONNREFUSED')],
    ...[`${running.url}\napp`, 'up', '0', '1', '0', ''],
    ...[`${spare}\napp · backup`, 'marked down', '0', '0', '0', ''],
  ])
  const overflow = await page.locator('#proxy .scroll').evaluate((box) => box.scrollWidth - box.clientWidth)
  expect(overflow).toBe(0)
})

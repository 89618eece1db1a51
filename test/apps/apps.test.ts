// The installed command before a real Django and a real php-fpm, set up as docs/proxy.md prints it.

import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Agent } from 'undici'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { parse, stringify } from 'yaml'
import { makeCertificate } from '../support/certificates.ts'
import { run } from '../support/checkout.ts'
import { commandPath, type RunningProxy, startProxy } from '../support/command.ts'
import { examplesOf } from '../support/manual.ts'
import { djangoSite, type Origin, phpSite, type Site } from './origins.ts'
import { type Page, Visitor } from './visitor.ts'

const [DJANGO_FILE, PHP_FILE, HTTPS_LINES] = examplesOf('docs/proxy.md', 'yaml')
const TRANSCRIPTS = examplesOf('docs/proxy.md', 'console')
const TOKEN = 'a-token-for-these-tests'

const APPS = [
  {
    name: 'Django',
    makeSite: djangoSite,
    file: DJANGO_FILE,
    transcripts: { 'one line': TRANSCRIPTS.slice(0, 1), file: TRANSCRIPTS.slice(1, 2) },
    logins: ['/accounts/login/'],
    /** The pages whose own headers give them a lifetime. `/` has none. */
    cacheable: ['/news/', '/offers/'],
  },
  {
    name: 'PHP',
    makeSite: phpSite,
    file: PHP_FILE,
    transcripts: { 'one line': TRANSCRIPTS.slice(2, 3), file: TRANSCRIPTS.slice(3) },
    logins: ['/accounts/login/', '/wp-login.php'],
    cacheable: ['/news/', '/offers/', '/archive/'],
  },
]
const SET_UPS = ['one line', 'file', 'file with TLS'] as const

const folder = mkdtempSync(join(tmpdir(), 'millpond-apps-'))
const tls = { cert: join(folder, 'cert.pem'), key: join(folder, 'key.pem') }
let agent: Agent

beforeAll(async () => {
  const [{ cert, key }] = await Promise.all([makeCertificate('IP:127.0.0.1'), commandPath()])
  writeFileSync(tls.cert, cert)
  writeFileSync(tls.key, key)
  agent = new Agent({ allowH2: true, connect: { ca: cert } })
})
afterAll(async () => {
  await agent?.destroy()
  rmSync(folder, { recursive: true })
})

let visits = 0
/** A URL for this page that nobody has asked for yet. */
const unseen = (path: string) => `${path}?visit=${++visits}`
const seen = ({ outcome, user }: Page) => `${outcome} ${user}`

describe.each(APPS)('$name', (app) => {
  const proxies = {} as Record<(typeof SET_UPS)[number], RunningProxy>
  let site: Site
  let origin: Origin

  /** Starts a printed configuration, with this test's addresses and folders in place of the printed ones. */
  function startFile(printed: string, name: string) {
    const urls = [...origin.urls]
    const text = printed
      .replace(/(?:http|fastcgi):\/\/127\.0\.0\.1:\d+/g, () => urls.shift() as string)
      .replace('/srv/site', site.flags[1])
      .replace('/etc/millpond/fullchain.pem', tls.cert)
      .replace('/etc/millpond/privkey.pem', tls.key)
      .replace(/^listen: .*/m, 'listen: 127.0.0.1:0')
    const file = join(folder, `${app.name}-${name}.yaml`)
    writeFileSync(file, text)
    return startProxy(['--config', file], { env: { MILLPOND_ADMIN_TOKEN: TOKEN } })
  }

  beforeAll(async () => {
    site = await app.makeSite(join(folder, app.name))
    origin = await site.start('survivor')
    const starting = [
      startProxy([origin.urls[0], ...site.flags, '--port', '0']),
      startFile(app.file, 'plain'),
      startFile(stringify({ ...parse(app.file), ...parse(HTTPS_LINES) }), 'tls'),
    ]
    await Promise.all(
      SET_UPS.map(async (name, index) => Object.assign(proxies, { [name]: await starting[index] })),
    )
  })
  afterAll(() => Promise.all([origin, ...Object.values(proxies)].map((running) => running?.stop())))

  // This comes first, because it expects `/` to be a miss.
  test.each(['one line', 'file'] as const)('with the %s, curl prints what the manual says', async (setUp) => {
    const printed = app.transcripts[setUp].join('')
    const commands = Array.from(printed.matchAll(/^\$ (.*)$/gm), ([, command]) => command)
    const script = [`MILLPOND_ADMIN_TOKEN=${TOKEN}`, 'export no_proxy=127.0.0.1', ...commands].join('\n')
    const output = await run(
      folder,
      'sh',
      '-c',
      script.replaceAll('http://127.0.0.1:8080', proxies[setUp].url),
    )
    expect(output.split(/\r?\n/)).toEqual(printed.match(/^[^$\n].*$/gm))
  })

  describe.each(SET_UPS)('%s', (setUp) => {
    const visitor = (cookies?: Record<string, string>) => new Visitor(proxies[setUp].url, agent, cookies)
    const cached = setUp === 'one line' ? app.cacheable : ['/', ...app.cacheable]

    async function logIn(path: string, username: string) {
      const user = visitor()
      expect(await user.submit(path, { username, password: 'secret' })).toMatchObject({ user: username })
      return user
    }

    test.each(cached)('guests share %s, even with analytics cookies', async (path) => {
      const tracked = visitor({ _ga: 'GA1.1.1234567890.1700000000', _fbp: 'fb.1.1700000000000.1234567890' })
      for (const [first, second] of [
        [visitor(), tracked],
        [tracked, visitor()],
      ]) {
        const url = unseen(path)
        const pages = [await first.get(url), await second.get(url), await first.get(url)]
        expect(pages.map(seen)).toEqual(['MISS guest', 'HIT guest', 'HIT guest'])
      }
    })

    test.each(app.logins)('a user who logs in at %s neither gets nor gives a shared page', async (login) => {
      const people = { guest: visitor(), alice: await logIn(login, 'alice'), bob: await logIn(login, 'bob') }
      const orders = [
        ['guest', 'alice', 'bob', 'guest'],
        ['alice', 'guest', 'bob', 'alice'],
      ] as const
      for (const path of ['/', ...app.cacheable]) {
        for (const order of orders) {
          const url = unseen(path)
          const inTurn = []
          for (const name of order) inTurn.push((await people[name].get(url)).user)
          expect(inTurn, url).toEqual(order)

          const crowd = [...order, ...order]
          const other = unseen(path)
          const atOnce = await Promise.all(crowd.map(async (name) => (await people[name].get(other)).user))
          expect(atOnce, other).toEqual(crowd)
          // The users have not spoilt the guests' copy.
          expect(seen(await people.guest.get(other)), other).toBe(
            `${cached.includes(path) ? 'HIT' : 'MISS'} guest`,
          )
        }
      }
    })

    test('each visitor gets a CSRF token of their own, and only they see the result of their form', async () => {
      const [first, second, bystander] = [visitor(), visitor(), visitor()]
      await bystander.get('/')
      const forms = [await first.get('/contact/'), await second.get('/contact/')]
      expect(forms[0].text).not.toBe(forms[1].text)

      const home = `${proxies[setUp].url}/`
      expect(home.startsWith('https:')).toBe(setUp === 'file with TLS')
      for (const [sender, text] of [
        [first, 'the café'],
        [second, 'the cake'],
      ] as const) {
        const page = await sender.submit('/contact/', { text })
        expect(page).toMatchObject({ status: 200, url: home, notice: `Thank you for ${text}` })
        expect(await sender.get('/')).toMatchObject({ status: 200, notice: undefined })
        expect(await bystander.get('/')).toMatchObject({ status: 200, notice: undefined })
      }
      const wrong = { text: 'nothing', csrf: 'wrong', csrfmiddlewaretoken: 'wrong' }
      expect(await first.submit('/contact/', wrong)).toMatchObject({ status: 403 })
    })

    if (app.name === 'PHP') {
      test('/wp-admin leads a guest to the login, and a user to the dashboard', async () => {
        const user = await logIn('/wp-login.php', 'alice')
        expect((await visitor().get('/wp-admin')).url).toBe(`${proxies[setUp].url}/wp-login.php`)
        expect((await user.get('/wp-admin')).text).toContain('<h2>Dashboard</h2>')
      })
    }
  })

  test('a server that is killed under load costs no GET', async () => {
    const victim = await site.start('victim')
    onTestFinished(async () => void (await victim.stop()))
    const proxy = await startProxy([origin.urls[0], victim.urls[0], ...site.flags, '--port', '0'])
    onTestFinished(async () => void (await proxy.stop()))

    const counts: Record<string, number> = {}
    let killed: Promise<unknown> | undefined
    async function ask() {
      const visitor = new Visitor(proxy.url, agent)
      for (let round = 0; round < 30; round++) {
        const answer = await visitor
          .get(unseen('/server/'))
          .then(({ status, text }) => `${status} ${text}`, String)
        counts[answer] = (counts[answer] ?? 0) + 1
        if (counts['200 victim'] === 30) killed ??= victim.kill()
      }
    }
    await Promise.all(Array.from({ length: 8 }, ask))
    await killed
    expect(Object.keys(counts).sort(), JSON.stringify(counts)).toEqual(['200 survivor', '200 victim'])
    // It answered 30 times, and perhaps the requests that were under way. Alive, it would have had 120.
    expect(counts['200 victim']).toBeGreaterThanOrEqual(30)
    expect(counts['200 victim']).toBeLessThan(60)
  })
})

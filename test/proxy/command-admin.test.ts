import { once } from 'node:events'
import { createServer, type RequestListener } from 'node:http'
import type { AddressInfo } from 'node:net'
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { print } from '../../packages/cli/src/output/streams.ts'
import { createProgram } from '../../packages/cli/src/program.ts'
import { commandPath, runCommand, startProxy } from '../support/command.ts'
import { everyHost } from '../support/hosts.ts'
import { freePort } from '../support/processes.ts'
import { onRedis, startSite, useRedis } from '../support/site.ts'
import { visit } from './command-client.ts'

vi.mock('../../packages/cli/src/output/streams.ts', () => ({ print: vi.fn() }))

const TOKEN = 'a-token-for-these-tests'

beforeAll(async () => void (await commandPath()))

async function serve(listener: RequestListener): Promise<string> {
  const server = createServer(listener).listen(0, '127.0.0.1')
  onTestFinished(() => server.close().closeAllConnections())
  await once(server, 'listening')
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`
}

/** Runs a command in this process, which is quicker. Gives what it printed, and then its exit code and error. */
async function millpond(admin: string, args: string[], token = TOKEN): Promise<string> {
  vi.stubEnv('MILLPOND_ADMIN_TOKEN', token)
  vi.mocked(print).mockClear()
  const failure = await createProgram()
    .parseAsync([...args, '--admin', admin], { from: 'user' })
    .then(
      () => [],
      (error) => [`${error.exitCode} ${error.message}`],
    )
  return [...vi.mocked(print).mock.calls.flat(), ...failure].join('\n')
}

test('the installed command purges, inspects and counts in a running proxy', async () => {
  const origin = await serve((_request, response) =>
    response.writeHead(200, { 'cache-control': 'max-age=600', 'cache-tag': 'news' }).end('page'),
  )
  const env = { MILLPOND_ADMIN_TOKEN: TOKEN }
  const proxy = await startProxy([origin, '--port', '0'], { env })
  onTestFinished(async () => void (await proxy.stop()))
  const ask = (...args: string[]) => runCommand([...args, '--admin', proxy.url], { env })
  expect(proxy.output()).toMatch(new RegExp(`admin API +${proxy.url}/_millpond\n`))
  for (const _ of [1, 2]) await visit(`${proxy.url}/a`)

  const [found, counted, refused] = await Promise.all([
    ask('inspect', '/a'),
    ask('stats'),
    runCommand(['stats', '--admin', proxy.url], { env: { MILLPOND_ADMIN_TOKEN: 'wrong' } }),
  ])
  expect(found.stdout).toMatch(/^HOST +URL +STATUS .*\n127.0.0.1:\d+ +\/a +200 +fresh .* news\n$/)
  expect(counted.stdout).toMatch(/From the cache +50.0%/)
  expect(counted.stdout).toMatch(new RegExp(`origin +${origin} +up +0 +1 +0`))
  expect(refused).toEqual({
    code: 3,
    stdout: '',
    stderr: `millpond: ${proxy.url}/_millpond refused the token in MILLPOND_ADMIN_TOKEN.\n`,
  })
  expect(await ask('purge', '--tag', 'news')).toEqual({
    code: 0,
    stdout: 'PURGED  TARGET\ntags    news\n',
    stderr: '',
  })
  expect((await visit(`${proxy.url}/a`)).headers['cache-status']).toMatch('fwd=')
  expect(proxy.output()).not.toContain(TOKEN)
})

describe.each(everyHost.filter(({ isHttp2 }) => !isHttp2))('an app on $name', (host) => {
  async function startApp() {
    const site = await startSite(host, {
      options: { admin: { token: TOKEN, path: '/ops' } },
      routes: (app) => app.route('GET', '/:id', { cache: { ttl: '1h', tags: ['page'] } }, () => 'page'),
    })
    const admin = `http://127.0.0.1:${site.port}/ops`
    const entriesAt = async (url: string) =>
      JSON.parse(await millpond(admin, ['inspect', url, '--json'])).entries
    return { site, admin, entriesAt }
  }

  test.each([
    [['/a1', '/b'], ['/a2']],
    [['/a*'], ['/b']],
    [['/*1'], ['/a2', '/b']],
    [['--prefix', '/a', '--pattern', '/*b'], []],
    [
      ['--tag', 'other'],
      ['/a1', '/a2', '/b'],
    ],
    [['--tag', 'page', '--tag', 'other'], []],
    [['--all'], []],
  ])('purge %j leaves %j', async (args, left) => {
    const { site, admin, entriesAt } = await startApp()
    const urls = ['/a1', '/a2', '/b']
    for (const url of urls) await site.get(url)
    expect(await millpond(admin, ['purge', ...args])).toMatch(/^PURGED/)
    const entries = []
    for (const url of urls) entries.push(...(await entriesAt(url)))
    expect(entries.map(({ url }) => url)).toEqual(left)
  })

  test('gives JSON, and says what was done before a refusal', async () => {
    const { site, admin } = await startApp()
    await site.get('/a')
    expect(JSON.parse(await millpond(admin, ['stats', '--json']))).toMatchObject({
      entries: 1,
      fleet: { requests: 1 },
    })
    expect(await millpond(admin, ['stats'])).toMatch(/^\/:id +1 +0.0%/m)
    expect(JSON.parse(await millpond(admin, ['purge', '/a', '--soft', '--json']))).toEqual({
      purged: [{ url: '/a' }],
      soft: true,
    })
    expect(await millpond(admin, ['inspect', '/b'])).toBe('Nothing is stored for /b.')
    expect(await millpond(admin, ['purge', '/a', 'b'])).toMatch(/^PURGED.*\nurl +\/a\n1 .*"b"; expected/)
    expect(await millpond(admin, ['stats'], 'wrong')).toMatch(/^3 .* refused the token/)
    expect(await millpond(admin.replace('/ops', ''), ['stats'])).toMatch(
      /^5 .*_millpond answered 404, but not as/,
    )
  })
})

test('mistakes are named before anything is sent', async () => {
  let requests = 0
  const admin = await serve((_request, response) => response.end(String(++requests)))
  expect(await millpond(admin, ['stats'], '')).toMatch(/^3 MILLPOND_ADMIN_TOKEN is not set/)
  expect(await millpond(admin, ['stats'], 'two\nlines')).toMatch(/^3 MILLPOND_ADMIN_TOKEN has a space/)
  expect(await millpond(admin, ['purge'])).toMatch(/^2 Say what to purge/)
  expect(await millpond(admin, ['purge', '/a', '--all'])).toMatch(/^2 --all/)
  expect(await millpond(admin.replace('//', '//me:hunter2@'), ['stats'])).toMatch(
    /^2 --admin is "http:\/\/\*\*\*@/,
  )
  expect(requests).toBe(0)
})

test('https:// to a plain port says so', async () => {
  const admin = (await serve((_request, response) => response.end())).replace('http', 'https')
  expect(await millpond(admin, ['stats'])).toBe(
    `4 ${admin} does not answer in TLS. If it serves plain HTTP, use http:// in --admin.`,
  )
})

describe('with Redis', () => {
  const redis = useRedis()

  test('stats shows no latency for a Redis that is down', async () => {
    const site = await startSite(everyHost[0], {
      options: { ...onRedis(redis), redisTimeout: '1s', admin: { token: TOKEN } },
      routes: () => {},
    })
    const stats = () => millpond(`http://127.0.0.1:${site.port}`, ['stats'])
    await expect.poll(stats).toMatch(/ up +[\d.]+ms$/)
    await redis.stop()
    await expect.poll(stats).toMatch(/ down +-$/)
  })
})

test('nothing listening has its own message and code', async () => {
  const admin = `http://127.0.0.1:${await freePort()}`
  expect(await millpond(admin, ['stats'])).toMatch(`4 Nothing is listening at ${admin}.`)
})

test.each<[string, RequestListener]>([
  ['a page', (_request, response) => response.end('<h1>Welcome</h1>')],
  ['other JSON', (_request, response) => response.end('{"entries":[1],"fleet":{}}')],
  [
    'a login of its own',
    (_request, response) => response.writeHead(401, { 'www-authenticate': 'Basic' }).end(),
  ],
  ['another protocol', ({ socket }) => socket.end('-ERR unknown command\r\n')],
])('a server that answers with %s is not taken for Millpond', async (_what, listener) => {
  const admin = await serve(listener)
  for (const args of [['purge', '--all'], ['inspect', '/'], ['stats']])
    expect(await millpond(admin, args)).toMatch(/^5 .* not (?:as )?Millpond/)
})

test.each([301, 307])('the token does not follow a %i', async (status) => {
  const seen: unknown[] = []
  const location = await serve((request, response) => response.end(String(seen.push(request.headers))))
  const admin = await serve((_request, response) => response.writeHead(status, { location }).end())
  expect(await millpond(admin, ['purge', '--all'])).toMatch(new RegExp(`^5 .* redirects to ${location}`))
  expect(seen).toEqual([])
})

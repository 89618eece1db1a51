import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { noop } from '@millpond/core'
import { afterAll, describe, expect, test, vi } from 'vitest'
import { summaryOf } from '../proxy/summary.ts'
import type { Flags } from './flags.ts'
import { fromDisk, load } from './load.ts'

const folder = mkdtempSync(join(tmpdir(), 'millpond-'))
afterAll(() => rmSync(folder, { recursive: true }))

const logger = { info: noop, warn: noop, error: noop }
const loadFlags = (flags: Flags) => load(fromDisk(flags), logger)

function loadFile(name: string, contents: string | Buffer, flags: Flags = {}) {
  writeFileSync(join(folder, name), contents)
  return loadFlags({ config: join(folder, name), ...flags })
}

const messageOf = (loading: Promise<unknown>) =>
  loading.then(
    () => 'It was accepted.',
    (error) => error.message.replaceAll(`${folder}/`, ''),
  )

const APP = 'upstreams:\n  app:\n    servers: [http://127.0.0.1:8001]\n'
const SAMPLES = {
  yaml: `# Café\n${APP}routes:\n  - path: /café/*\n`,
  json: '{\n\t"upstreams": { "app": { "servers": ["http://127.0.0.1:8001"] } },\n\t"routes": [{ "path": "/café/*" }]\n}\n',
}
const utf16 = (text: string) => Buffer.from(text, 'utf16le')

describe.each(Object.entries(SAMPLES))('a %s file', (format, sample) => {
  test.each<[string, (text: string) => string | Buffer]>([
    ['as it is', (text) => text],
    ['with a byte order mark', (text) => `\uFEFF${text}`],
    ['with CRLF', (text) => text.replaceAll('\n', '\r\n')],
    ['with CR', (text) => text.replaceAll('\n', '\r')],
    ['in UTF-16LE', (text) => utf16(`\uFEFF${text.replaceAll('\n', '\r\n')}`)],
    ['in UTF-16BE', (text) => utf16(`\uFEFF${text}`).swap16()],
    ['in UTF-16LE with no mark', utf16],
    ['in UTF-16BE with no mark', (text) => utf16(text).swap16()],
  ])('reads the same, and has the same lines, %s', async (_how, save) => {
    const { config } = await loadFile(`a.${format}`, save(sample))
    expect(config).toEqual({
      upstreams: { app: { servers: ['http://127.0.0.1:8001'] } },
      routes: [{ path: '/café/*' }],
      logger,
    })
    expect(await messageOf(loadFile(`a.${format}`, save(sample.replace('path', 'paht'))))).toMatch(
      `a.${format}:${format === 'yaml' ? 6 : 3}: routes[0].paht`,
    )
  })
})

const BOMB = Array.from({ length: 9 }, (_, n) => `a${n + 1}: &a${n + 1} { <<: [${`*a${n},`.repeat(9)}] }`)

test.each<[string, string | Buffer, RegExp]>([
  [
    'a.yaml',
    `${APP}    balance: random\n`,
    /^a.yaml:4: upstreams.app.balance is "random"; expected 'round-robin' or/,
  ],
  [
    'a.yaml',
    'upstreams:\n  my.app:\n    servers:\n      - http://a\n      - url: http://b\n        weight: 0\n',
    /^a.yaml:6: upstreams.my.app.servers\[1\].weight is 0; expected a whole number/,
  ],
  ['a.yaml', '\nupstreams:\n  app: {}\n', /^a.yaml:3: upstreams.app.servers is unset; expected a list/],
  [
    'a.yaml',
    `${APP}routes:\n  - cache:\n      ttl: 60\n`,
    /^a.yaml:6: routes\[0\].cache.ttl is 60; expected a unit/,
  ],
  ['a.yaml', `${APP}cache:\n  maxSize: lots\n`, /^a.yaml:5: cache.maxSize is "lots"; expected a size/],
  ['a.yaml', `${APP}worker: 2\n`, /^a.yaml:4: worker .* not an option.*, workers, accessLog\.$/],
  ['a.yaml', `${APP}workers: 2\n`, /^a.yaml:4: workers: 2 workers need Redis/],
  ['a.yaml', `${APP}admin:\n  token: hunter2\n`, /^a.yaml:5: admin.token is \(hidden\); expected 16/],
  ['a.yaml', `${APP}tls:\n  cert: no.pem\n`, /^a.yaml:5: tls.cert: no.pem: There is no such file/],
  ['a.yaml', `${APP}    servers: []\n`, /^a.yaml:4: upstreams.app.servers is given twice, first on line 3/],
  ['a.json', '{\n"listen": 1,\n"listen": 2}', /^a.json:3: listen is given twice, first on line 2/],
  ['a.json', '{\n"listen": 1\n"prefix": "a"}', /^a.json:2: This is not valid JSON.* comma/],
  [
    'a.json',
    '{\n"admin": { "token": hunter2 }}',
    /^a.json:2: This is not valid JSON, at column 21. This value needs double quotes around it\.$/,
  ],
  ['a.json', '{\n// Why\n"listen": 1}', /^a.json:2: .* no comments/],
  ['a.json', '```json\n{}\n```', /^a.json:1: .* Markdown code fence/],
  ['a.yaml', `\`\`\`yaml\n${APP}`, /^a.yaml:1: .* Markdown code fence/],
  ['a.json', '{ "workers": NaN }', /^a.json:1: .* no NaN/],
  ['a.yaml', 'upstreams:\n\tapp: {}\n', /^a.yaml:2: .* A tab is used to indent; expected spaces/],
  ['a.yaml', `${APP}---\nlisten: 1\n`, /^a.yaml:4: .* A second document/],
  ['a.yaml', `${APP}redis: !secret redis\n`, /^a.yaml:4: .* Tags such as !secret are not supported/],
  ['a.yaml', `${APP}routes:\n  - host: *.example\n`, /^a.yaml:5: routes\[0\].host starts with \*.* quotes/],
  ['a.yaml', `${APP}routes:\n  - host: “a.example”\n`, /^a.yaml:5: A curly quote/],
  ['a.yaml', 'upstreams:\n\u00A0\u00A0app: {}\n', /^a.yaml:2: There is a no-break or invisible space/],
  ['a.yaml', Buffer.from(`${APP}# Café\n`, 'latin1'), /^a.yaml:4: This is not valid UTF-8/],
  ['a.yaml', Buffer.from('fffe000061000000', 'hex'), /^a.yaml: It is UTF-32/],
  ['a.yaml', '# Nothing yet\n', /^a.yaml:1: It is empty/],
  ['a.yaml', `#${' '.repeat(2 ** 20)}`, /^a.yaml: It is larger than the limit of 1 MB/],
  ['a.yaml', `a0: &a0 { b: 1 }\n${BOMB.join('\n')}`, /^a.yaml:\d+: .* more than 100000 values/],
  ['a.yaml', 'a: &a [*a]', /^a.yaml:1: .* an alias holds itself/],
  ['a.json', '['.repeat(5000) + ']'.repeat(5000), /^a.json:1: .*nested more than 32 deep/],
  ['a.js', 'module.exports = {}', /^a.js: .* named .mjs/],
])('error %#, in %s, gives the line and the cause', async (name, contents, message) => {
  expect(await messageOf(loadFile(name, contents))).toMatch(message)
})

test('aliases and merges are expanded, and an error in one points at where it was written', async () => {
  const routes = (ttl: string) =>
    `${APP}routes:\n  - &first { path: /a, cache: { ttl: ${ttl} } }\n  - { path: /b, <<: *first }\n`
  const { config } = await loadFile('a.yaml', routes('1m'))
  expect(config.routes?.[1]).toEqual({ path: '/b', cache: { ttl: '1m' } })
  expect(await messageOf(loadFile('a.yaml', routes('1m').replace('/b', 'b')))).toMatch(
    'a.yaml:6: routes[1].path',
  )
})

test('values come from the environment', async () => {
  vi.stubEnv('SECRET', '12345678901234567890\r')
  vi.stubEnv('SIZE', '3')
  const variable = (text: string) => `\${${text}}`
  const file = `${APP}admin:\n  token: ${variable('SECRET')}\nrateLimit:\n  limit: ${variable('SIZE')}
  window: ${variable('NO_WINDOW:-5')}m\nroutes:\n  - path: /$${variable('SIZE')}\n`
  expect((await loadFile('a.yaml', file)).config).toMatchObject({
    admin: { token: '12345678901234567890' },
    rateLimit: { limit: 3, window: '5m' },
    routes: [{ path: `/${variable('SIZE')}` }],
  })
  vi.stubEnv('SECRET', '')
  expect(await messageOf(loadFile('a.yaml', file))).toBe(
    'a.yaml:5: admin.token needs the environment variable SECRET, which is not set.',
  )
  vi.stubEnv('MILLPOND_CACHE_MAX_SIZE', 'lots')
  expect(await messageOf(loadFile('a.yaml', APP))).toMatch(/^MILLPOND_CACHE_MAX_SIZE is "lots"/)
})

test("a file's paths start from its folder, and a flag's from the working directory", async () => {
  for (const name of ['site', 'uploads']) mkdirSync(join(folder, name))
  const file = `upstreams:\n  php:\n    root: site\n    linkedFolders: [uploads]
    servers: ['fastcgi+unix:a.sock', { url: 'fastcgi+unix:./b.sock' }]\n`
  expect((await loadFile('a.yaml', file)).config.upstreams.php).toEqual({
    root: `${folder}/site`,
    linkedFolders: [`${folder}/uploads`],
    servers: [`fastcgi+unix:${folder}/a.sock`, { url: `fastcgi+unix:${folder}/b.sock` }],
  })
  expect((await loadFile('a.yaml', file, { root: '.' })).config.upstreams.php?.root).toBe(process.cwd())
})

test.each<[Flags, object]>([
  [{}, { config: { listen: '127.0.0.2:81' }, workers: 3, accessLog: true }],
  [{ socketHits: false }, { config: { socketHits: false } }],
  [{ port: 0 }, { config: { listen: '127.0.0.2:0' } }],
  [{ host: '::1' }, { config: { listen: '[::1]:81' } }],
  [{ host: '[::1]' }, { config: { listen: '[::1]:81' } }],
  [
    { workers: 1, accessLog: false },
    { workers: 1, accessLog: false },
  ],
  [
    { origins: ['http://b'] },
    { config: { upstreams: { app: { servers: ['http://b'], balance: 'ip-hash' } } } },
  ],
])('the flags %j win over the file', async (flags, expected) => {
  const file = `${APP}    balance: ip-hash\nlisten: 127.0.0.2:81\nworkers: 3\nredis: redis://redis.invalid\n`
  expect(await loadFile('a.yaml', file, flags)).toMatchObject(expected)
})

test.each<[Flags, RegExp]>([
  [{ origins: ['localhost:8000'] }, /^The origin is "localhost:8000"; expected a URL such as [^{]*'\.$/],
  [{ origins: ['http://a', 'http://b/app'] }, /^Origin 2 is .* without a path/],
  [{ origins: ['fastcgi://a'] }, /^--root is unset; expected the site's folder/],
  [{ origins: ['http://a'], host: 'a b' }, /^--host is/],
  [{ origins: ['http://a'], workers: 2 }, /^--workers: 2 workers need Redis.* purge .* rate limits/],
])('an error in the flags %j names the flag', async (flags, message) => {
  expect(await messageOf(loadFlags(flags))).toMatch(message)
})

test('origins do not replace one of several upstreams', async () => {
  const loading = loadFile('a.yaml', `${APP}  other: { servers: [http://b] }\n`, { origins: ['http://c'] })
  expect(await messageOf(loading)).toMatch('a.yaml has several upstreams')
})

test.each([
  ['redis://user:hunter2@redis.invalid:7000/2', 'Redis at redis://redis.invalid:7000/2'],
  ['{ host: redis.invalid, password: hunter2 }', 'Redis at redis.invalid:6379'],
])('the summary of %s has no password', async (redis, shown) => {
  expect(summaryOf(await loadFile('a.yaml', `${APP}redis: ${redis}\n`))).toBe(
    `  upstream app  http://127.0.0.1:8001\n  store         ${shown}`,
  )
})

test.each([
  ['admin: { token: $MILLPOND_ADMIN_TOKEN }', /:4: admin.token names a variable in another form/],
  ['admin:\n  token: $' + '{ADMIN_TOKEN:?is required}', /:5: admin.token names a variable in another form/],
  ['admin: {token:a-secret-of-some-length}', /:4: A space is missing after "token:"\.$/],
  ['admin:\n  token: |a-secret-of-some-length', /^(?!.*secret).*:5: This is not valid YAML/],
  ['routes: [{ host: .shop.example }]', /routes\[0\].host is .*'\*.shop.example'/],
  ['routes: [{ host: _ }]', /routes\[0\].host is "_"/],
  ["routes: [{ path: '/admin/*;' }]", /routes\[0\].path is/],
  ["  old: { servers: ['unix:/run/app.sock weight=3'] }", /a socket's path alone/],
  ["  old: { servers: ['http://unix:/run/app.sock'] }", /'unix:\/path' for a Unix socket/],
  ['workers: 2\ncache: { redis: redis://a }', /workers need Redis/],
  ['workers: 2\ncache: { redis: redis://a }\nrateLimit: { redis: redis://b }', /^It was accepted/],
])('a habit from elsewhere is not misread: %j', async (lines, message) => {
  expect(await messageOf(loadFile('a.yaml', `${APP}${lines}\n`))).toMatch(message)
})

test("a path that ends in a slash is one page, unlike nginx's, and is warned of", async () => {
  const warn = vi.spyOn(logger, 'warn')
  await loadFile('a.yaml', `${APP}routes: [{ path: /accounts/ }, { path: / }, { path: '/*.d/' }]\n`)
  expect(warn.mock.calls).toEqual([[expect.stringContaining('For all of that, write /accounts/*.')]])
})

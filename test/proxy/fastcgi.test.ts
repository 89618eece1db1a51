import { createHash, randomBytes, randomUUID } from 'node:crypto'
import { once } from 'node:events'
import fs from 'node:fs'
import http from 'node:http'
import http2 from 'node:http2'
import net from 'node:net'
import { join } from 'node:path'
import { createProxy, type ProxyConfig, type UpstreamConfig } from '@millpond/proxy'
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { expectSameBytes } from '../support/bytes.ts'
import { makeCertificate } from '../support/certificates.ts'
import { Client } from '../support/client.ts'
import { memoryInUse, recordingLogger, times, until } from '../support/control.ts'
import { PhpFpm } from '../support/php-fpm.ts'
import { sendAndLeave } from './front.ts'
import { makePhpSite, SECRET, writeFiles } from './php-site.ts'

const { folder, root, sources } = makePhpSite()
// The short queue makes a burst overflow it, which a Unix socket answers with EAGAIN.
const php = new PhpFpm({ workers: 2, unixPool: ['listen.backlog = 2'] })
beforeAll(() => php.start())
afterAll(async () => {
  await php.stop()
  fs.rmSync(folder, { recursive: true })
})

async function start(upstream: Partial<UpstreamConfig> = {}, config: Partial<ProxyConfig> = {}) {
  const logger = recordingLogger()
  const proxy = createProxy({
    listen: '127.0.0.1:0',
    logger,
    upstreams: { site: { servers: [php.url], root, ...upstream } },
    ...config,
  })
  const url = await proxy.listen()
  const client = new Client(Number(new URL(url).port))
  onTestFinished(async () => {
    client.close()
    await proxy.close()
  })
  const variables = async (path: string, headers?: Record<string, string>) =>
    JSON.parse((await client.get(path, headers)).text)
  return { proxy, logger, url, client, variables, log: () => logger.lines.join('\n') }
}

/** The two files through which a test and a script wait for each other. */
function signals() {
  const [mark, hold] = [join(folder, randomUUID()), join(folder, randomUUID())]
  const release = () => fs.writeFileSync(hold, '')
  onTestFinished(release)
  const marked = () => (fs.existsSync(mark) ? fs.readFileSync(mark, 'utf8') : undefined)
  return { query: `?mark=${mark}&hold=${hold}`, release, marked }
}

const withHeaders = (headers: string[], body = '') =>
  `/headers.php?${new URLSearchParams([...headers.map((each) => ['h[]', each]), ['body', body]])}`

const forTenMinutes = { routes: [{ cache: { ttl: '10m' } }] } satisfies Partial<ProxyConfig>

describe.each(['url', 'unixUrl'] as const)('php-fpm at its %s', (address) => {
  const connect = () => start({ servers: [php[address]] })

  test('passes 200 KB both ways, with a length or in chunks', async () => {
    const { client, url } = await connect()
    const body = randomBytes(200_000)
    expectSameBytes((await client.ask('/echo.php', { method: 'POST', body })).bytes, body)

    const request = http.request(`${url}/echo.php`, { method: 'POST', agent: false })
    request.write(body.subarray(0, 70_000))
    const [response] = await once(request.end(body.subarray(70_000)), 'response')
    expect(response.headers['x-length']).toBe('200000')
    expectSameBytes(Buffer.concat(await response.toArray()), body)
  })

  test('keeps Status and each Set-Cookie', async () => {
    const { client } = await connect()
    const path = withHeaders(['Status: 418 Teapot', 'Set-Cookie: a=1', 'Set-Cookie: b=2, 3'], 'tea')
    const { status, headers, text } = await client.get(path)
    expect([status, headers['set-cookie'], headers.status, text]).toEqual([
      418,
      ['a=1', 'b=2, 3'],
      undefined,
      'tea',
    ])
  })

  test('twenty requests at once for two workers all succeed', async () => {
    const { client } = await connect()
    const { query, release } = signals()
    const answers = times(20, (index) => client.get(`/held.php${query}&n=${index}`))
    // By now the others have reached the proxy, and both workers are held.
    await client.get('/style.css')
    release()
    expect((await answers).map(({ status, text }) => `${status} ${text}`)).toEqual(Array(20).fill('200 done'))
  })

  test('a write runs though its client leaves at once', async () => {
    const { url } = await connect()
    for (const size of [0, 5, 200_000]) {
      const { query, marked } = signals()
      await sendAndLeave(url, `/job.php${query}`, size)
      expect(await until(marked)).toBe(`${size} `)
    }
  })

  test('a script may answer without reading its body', async () => {
    const { client } = await connect()
    const { status, bytes } = await client.ask('/unread.php', { method: 'PUT', body: Buffer.alloc(8e6) })
    expect([status, bytes.length]).toEqual([200, 1e6])
  })
})

describe('variables', () => {
  test('a script gets those that nginx would give it', async () => {
    const { variables } = await start({ params: { APP_ENV: 'prød', WORKERS: 2 } })
    const target = '/api.php/users/a%20b/?x=%2F&y'
    const seen = await variables(target, { host: 'Shop.example:8080', authorization: 'Basic YTpi' })
    expect(seen).toMatchObject({
      REQUEST_METHOD: 'GET',
      REQUEST_URI: target,
      QUERY_STRING: 'x=%2F&y',
      SCRIPT_NAME: '/api.php',
      SCRIPT_FILENAME: `${root}/api.php`,
      PATH_INFO: '/users/a b/',
      PHP_SELF: '/api.php/users/a b/',
      DOCUMENT_ROOT: root,
      REQUEST_SCHEME: 'http',
      SERVER_NAME: 'shop.example',
      SERVER_PORT: '8080',
      SERVER_PROTOCOL: 'HTTP/1.1',
      SERVER_SOFTWARE: expect.stringContaining('nginx'),
      SERVER_ADDR: '127.0.0.1',
      REMOTE_ADDR: '127.0.0.1',
      REMOTE_PORT: expect.stringMatching(/^\d+$/),
      REDIRECT_STATUS: '200',
      HTTP_AUTHORIZATION: 'Basic YTpi',
      PHP_AUTH_USER: 'a',
      APP_ENV: 'prød',
      WORKERS: '2',
    })
    expect(seen.HTTPS).toBeUndefined()
    expect(await variables('/', { host: '[::1]' })).toMatchObject({ SERVER_NAME: '[::1]', SERVER_PORT: '80' })
  })

  test('behind a trusted proxy, they describe the client', async () => {
    const { variables } = await start({}, { trustForwardedHost: true, trustedProxies: ['127.0.0.1'] })
    const seen = await variables('/', {
      'x-forwarded-for': '203.0.113.7',
      'x-forwarded-proto': 'https',
      'x-forwarded-host': 'shop.example',
    })
    expect(seen).toMatchObject({
      REMOTE_ADDR: '203.0.113.7',
      HTTPS: 'on',
      HTTP_HOST: 'shop.example',
      SERVER_NAME: 'shop.example',
      SERVER_PORT: '443',
    })
  })

  test('no header can pose as another, or as a setting', async () => {
    const { variables } = await start()
    const names = ['Proxy', 'X_Forwarded_For', 'X.Forwarded.For', 'Content_Length', 'X_User', 'X-Plain']
    const seen = await variables('/', Object.fromEntries(names.map((name) => [name, 'given'])))
    expect(Object.keys(seen).filter((name) => seen[name] === 'given')).toEqual(['HTTP_X_PLAIN'])
  })

  test('headers pass beyond one record, and one that no record can hold is refused', async () => {
    const { client, variables } = await start({}, { maxHeaderSize: '256kb' })
    const seen = await variables('/', { 'x-a': 'a'.repeat(40_000), 'x-b': 'b'.repeat(40_000) })
    expect([seen.HTTP_X_A.length, seen.HTTP_X_B.length]).toEqual([40_000, 40_000])
    expect((await client.get('/', { 'x-a': 'a'.repeat(66_000) })).status).toBe(431)
    expect((await client.get(`/?${'a'.repeat(66_000)}`)).status).toBe(414)
  })

  test('an HTTP/2 upload without a length has one in PHP, under HTTPS', async () => {
    const { cert, key } = await makeCertificate('IP:127.0.0.1')
    writeFiles(folder, { cert, key })
    const { url } = await start({}, { tls: { cert: join(folder, 'cert'), key: join(folder, 'key') } })
    const session = http2.connect(url, { ca: cert })
    const stream = session.request({ ':method': 'POST', ':path': '/', cookie: ['a=1', 'b=2'] as any })
    const text = (await stream.end(Buffer.alloc(100_000)).toArray()).join('')
    session.close()
    expect(JSON.parse(text)).toMatchObject({
      CONTENT_LENGTH: '100000',
      HTTPS: 'on',
      SERVER_PROTOCOL: 'HTTP/2.0',
      HTTP_HOST: new URL(url).host,
      HTTP_COOKIE: 'a=1; b=2',
    })
  })

  test.each([
    [{ params: { SCRIPT_FILENAME: '/a.php' } }, 'set scriptRoot'],
    [{ params: { 'A B': 'c' } }, 'a name of letters'],
    [{ scriptRoot: 'html' }, 'an absolute path'],
    [{ root: join(root, 'absent') }, 'upstreams.site.root'],
    [{ root: join(root, 'index.php') }, 'upstreams.site.root'],
  ])('a wrong option is refused at start-up (%#)', (upstream, message) =>
    expect(start(upstream)).rejects.toThrow(message),
  )
})

describe('paths', () => {
  test('each leads to its script', async () => {
    const { variables } = await start()
    const expected = {
      '/': '/index.php',
      '/blog/hello?p=1': '/index.php',
      '/missing.php': '/index.php',
      '/upload.txt/x.php': '/index.php',
      '/upload.txt%2Fx.php': '/index.php',
      '/style.css/': '/index.php',
      '/uploads/': '/index.php',
      '/loop': '/index.php',
      '/100%': '/index.php',
      '/caf%E9': '/index.php',
      [`/${'long'.repeat(100)}`]: '/index.php',
      '/.well-known/webfinger': '/index.php',
      '/wp-admin/': '/wp-admin/index.php',
      '//docs/.././api%2Ephp': '/api.php',
      '/alias.php': '/alias.php',
      '/caf%C3%A9%20&%20co.php': '/café & co.php',
      '/api.php/config.php': '/api.php + /config.php',
      '/api.php/upload.txt': '/api.php + /upload.txt',
      '/api.php/.NET': '/api.php + /.NET',
    }
    const found: Record<string, string> = {}
    for (const path of Object.keys(expected)) {
      const { SCRIPT_NAME, PATH_INFO } = await variables(path)
      found[path] = PATH_INFO ? `${SCRIPT_NAME} + ${PATH_INFO}` : SCRIPT_NAME
    }
    expect(found).toEqual(expected)
  })

  test.each([
    ['/docs/', 'the docs'],
    ['/folder.php/a.txt', 'in a folder'],
    ['/.well-known/security.txt', 'contact'],
    ['/inside.css', '0123456789'],
    ['/mode.php.js', 'an editor mode'],
    ['/guide.html', 'Begin with <?php and a space'],
    ['/editor.ts', 'open("<?php ")'],
    ['/plugin.zip', 'PK\0<?php '],
    ['/LICENSE', 'a licence'],
    ['/empty.txt', ''],
  ])('%s is served as a file', async (path, text) => {
    const { client } = await start()
    expect(await client.get(path)).toMatchObject({ status: 200, text })
  })

  test('a folder is redirected to its slash, on the same host', async () => {
    const { client } = await start()
    const redirect = async (path: string, method = 'GET') => {
      const { status, headers } = await client.ask(path, { method })
      return `${status} ${headers.location}`
    }
    expect(await redirect('/wp-admin?a=%20')).toBe('301 /wp-admin/?a=%20')
    expect(await redirect('/wp-admin', 'POST')).toBe('308 /wp-admin/')
    expect(await redirect('//other.example')).toBe('301 /other.example/')
    expect(await redirect('//elsewhere.example/%2e%2e/docs')).toBe('301 /docs/')
    expect(await redirect('/\\elsewhere.example/../docs')).toBe('301 /docs/')
  })

  test('source, dotfiles and links to them or out of the root are not found', async () => {
    const { client } = await start()
    const paths = [
      ...sources.map((name) => `/${name.split('/').map(encodeURIComponent).join('/')}`),
      ...'.env %2eenv docs/../.env .git/config .git%2Fconfig .hidden.php .well-known/.key'.split(' '),
      ...'notes.txt runs-upload.php env.txt git/config out.txt out.php sibling/a.txt'.split(' '),
    ].map((path) => path.replace(/^\/?/, '/'))
    const statuses = await Promise.all(paths.map(async (path) => [path, (await client.get(path)).status]))
    expect(statuses.filter(([, status]) => status !== 404)).toEqual([])
  })

  test('no spelling of a path shows a secret', async () => {
    const { client } = await start()
    const endings = [
      '',
      '.',
      '/',
      '/.',
      '%20',
      '%00',
      '%00.css',
      '%2500',
      '\\',
      ';.css',
      '%3F.css',
      '::$DATA',
    ]
    const starts = ['/', '//', '/./', '/%5c', '/docs/..%2f', '/docs\\..\\', '/%252e/', '/.well-known/../']
    const names = [
      'config.php',
      'CONFIG.PHP',
      'config%252Ephp',
      '.env',
      '../outside.txt',
      '%2e%2e/outside.php',
    ]
    const paths = names.flatMap((name) => [
      ...endings.map((ending) => `/${name}${ending}`),
      ...starts.map((each) => each + name),
    ])
    const leaks: string[] = []
    for (const path of paths) {
      const { status, text } = await client.get(path)
      if (status >= 500 || text.includes(SECRET)) leaks.push(`${status} ${path}`)
    }
    expect(leaks).toEqual([])
    expect((await client.get('/docs/../../outside.txt')).status).toBe(400)
    expect((await client.get('/style.css%00')).status).toBe(400)
  })

  test('a link out of the root is logged once, and works when its folder is listed', async () => {
    const closed = await start()
    await times(3, () => closed.client.get('/storage/photo.txt'))
    expect(closed.log().match(/storage\/photo.txt, which is outside.*linkedFolders/g)).toHaveLength(1)

    const { client } = await start({ linkedFolders: [join(folder, 'storage')] })
    expect((await client.get('/storage/photo.txt')).text).toBe('a photo')
    expect((await client.get('/storage/.key')).status).toBe(404)
    expect((await client.get('/out.txt')).status).toBe(404)
  })

  test('a root that is a link follows a deployment, even under a dot folder', async () => {
    const current = join(folder, 'current')
    const deploy = (release: string) => {
      const files = { 'index.php': `<?= $_SERVER['SCRIPT_FILENAME'];`, 'a.txt': release }
      writeFiles(join(folder, '.releases', release), files)
      fs.symlinkSync(join('.releases', release), `${current}.new`)
      fs.renameSync(`${current}.new`, current)
    }
    deploy('one')
    const { client, log } = await start({ root: current })
    expect((await client.get('/a.txt')).text).toBe('one')
    deploy('second')
    expect((await client.get('/a.txt')).text).toBe('second')
    expect((await client.get('/')).text).toBe(join(folder, '.releases/second/index.php'))
    fs.rmSync(current)
    expect((await client.get('/')).status).toBe(500)
    expect(log()).toContain(`The site in ${current} could not be read`)
  })

  test('php-fpm may see the root under another path, and the log says when it cannot', async () => {
    const scriptRoot = join(folder, 'container')
    writeFiles(scriptRoot, { 'api.php': `<?= $_SERVER['DOCUMENT_ROOT'];` })
    const { client, log } = await start({ scriptRoot: `${scriptRoot}/` })
    expect((await client.get('/api.php')).text).toBe(scriptRoot)
    expect((await client.get('/config.php')).status).toBe(404)
    expect(log()).toMatch(/container\/config.php: Primary script unknown.*scriptRoot/)
  })
})

describe('static files', () => {
  test.each([{}, forTenMinutes])('answer conditions and ranges, with %j', async (config) => {
    const { client } = await start({}, config)
    const see = async (headers: Record<string, string>) => {
      const { status, text } = await client.get('/style.css', headers)
      return status < 400 ? `${status} ${text}` : status
    }
    expect(await see({ range: 'bytes=2-4' })).toBe('206 234')
    const { headers } = await client.get('/style.css')
    expect(headers).toMatchObject({ 'content-type': 'text/css; charset=utf-8', 'accept-ranges': 'bytes' })
    expect(await see({ 'if-none-match': headers.etag })).toBe('304 ')
    expect(await see({ 'if-modified-since': headers['last-modified'] })).toBe('304 ')
    expect(await see({ 'if-match': '"other"' })).toBe(412)
    expect(await see({ range: 'bytes=-30' })).toBe('206 0123456789')
    expect(await see({ range: 'bytes=10-' })).toBe(416)
    expect(await see({ range: 'bytes=8-', 'if-range': headers.etag })).toBe('206 89')
    expect(await see({ range: 'bytes=8-', 'if-range': '"other"' })).toBe('200 0123456789')
    const head = await client.ask('/style.css', { method: 'HEAD' })
    expect([head.headers['content-length'], head.text]).toEqual(['10', ''])
    const post = await client.ask('/style.css', { method: 'POST', body: 'a' })
    expect([post.status, post.headers.allow]).toEqual([405, 'GET, HEAD'])
  })

  test.each([{}, forTenMinutes])('an edit shows at once, with %j', async (config) => {
    const { client } = await start({}, config)
    const file = join(root, 'edited.css')
    fs.writeFileSync(file, 'old')
    fs.utimesSync(file, 1e9, 1e9)
    const { etag } = (await client.get('/edited.css')).headers
    fs.writeFileSync(file, 'new')
    expect((await client.get('/edited.css', { 'if-none-match': etag })).text).toBe('new')
  })

  test('only text is stored, for its compressed copies, and an edit still shows at once', async () => {
    const { client } = await start({}, { routes: [{ cache: { ttl: '10m', compress: true } }] })
    const [before, after] = ['a{}'.repeat(200), 'b{}'.repeat(300)]
    writeFiles(root, { 'packed.css': before, 'photo.png': before })
    const see = async () => {
      const { headers, text } = await client.get('/packed.css', { 'accept-encoding': 'gzip' })
      return [headers['content-encoding'], text]
    }
    await expect.poll(see).toEqual(['gzip', before])
    expect(await see()).toEqual(['gzip', before])
    expect((await client.get('/packed.css', { range: 'bytes=0-2' })).text).toBe('a{}')
    writeFiles(root, { 'packed.css': after })
    expect((await see())[1]).toBe(after)
    expect((await client.get('/photo.png')).detail).toBe('file')
  })

  test('a header policy gives browsers a lifetime', async () => {
    const { client } = await start({}, { routes: [{ headers: { cacheControl: 'immutable' } }] })
    expect((await client.get('/style.css')).headers['cache-control']).toContain('immutable')
  })

  test('a 304 does not wait for the file to be read', async () => {
    const { client } = await start()
    // It is all one hole, so it takes no room, and reading it would outlast the test.
    const file = join(root, 'archive.zip')
    fs.writeFileSync(file, '')
    fs.truncateSync(file, 2 ** 41)
    const since = new Date(Date.now() + 60_000).toUTCString()
    expect((await client.get('/archive.zip', { 'if-modified-since': since })).status).toBe(304)
  })

  test('a file that is cut while it is sent breaks the response', async () => {
    const { client } = await start()
    const file = join(root, 'video.mp4')
    fs.writeFileSync(file, '')
    fs.truncateSync(file, 2 ** 30)
    const part = await client.get('/video.mp4', { range: 'bytes=1000000000-1000000004' })
    expect(part.bytes).toHaveLength(5)
    const { body } = await client.open('/video.mp4').response
    fs.truncateSync(file, 0)
    await expect(body.toArray()).rejects.toThrow('aborted')
  })
})

describe('uploads', () => {
  test('a form with a file arrives', async () => {
    const { url } = await start()
    const bytes = randomBytes(200_000)
    const body = new FormData()
    body.set('name', 'é')
    body.set('file', new Blob([bytes]), 'a.bin')
    const response = await fetch(`${url}/form.php`, { method: 'POST', body })
    expect(await response.text()).toBe(`é ${createHash('md5').update(bytes).digest('hex')}`)
  })

  test('those under way take no memory and no worker, and run no script if their clients leave', async () => {
    const { url, client } = await start()
    const { query, marked } = signals()
    const piece = Buffer.alloc(2 ** 20)
    const before = await memoryInUse()
    const uploads = await times(2, async () => {
      const upload = http.request(`${url}/echo.php${query}`, { method: 'PUT' }).on('error', () => {})
      onTestFinished(() => void upload.destroy())
      for (let sent = 0; sent < 24; sent++) await new Promise((resolve) => upload.write(piece, resolve))
      return upload
    })
    expect((await memoryInUse()) - before).toBeLessThan(8 * 2 ** 20)
    expect((await client.get('/config.php')).text).toBe('ran')
    for (const upload of uploads) upload.destroy()
    await client.get('/config.php')
    expect(marked()).toBeUndefined()
  })

  test('a temporary folder that cannot be used is named in the log', async () => {
    const { client, log } = await start()
    vi.stubEnv('TMPDIR', join(folder, 'absent'))
    onTestFinished(() => void vi.unstubAllEnvs())
    expect((await client.ask('/echo.php', { method: 'POST', body: Buffer.alloc(70_000) })).status).toBe(500)
    expect(log()).toMatch(/could not be stored in .*absent.*Set TMPDIR/)
  })
})

describe('responses', () => {
  test('a page is cached, and HEAD has its headers alone', async () => {
    const { client } = await start()
    const path = withHeaders(['Cache-Control: max-age=600', 'Content-Length: 4'], 'page')
    const head = await client.ask(path, { method: 'HEAD' })
    expect([head.status, head.headers['content-length'], head.text]).toEqual([200, '4', ''])
    expect([await client.see(path), await client.see(path)]).toEqual(['MISS page', 'HIT page'])
  })

  test.each([
    [['Location: /next'], 302, 'body'],
    [['Status: 204'], 204, ''],
    [['Content-Length: 2'], 200, 'bo'],
    [['Content-Length:'], 200, 'body'],
  ])('%j gives %i', async (headers, status, text) => {
    const { client } = await start()
    expect(await client.get(withHeaders(headers, 'body'))).toMatchObject({ status, text })
  })

  test.each([
    ['a line that is no header', ['broken line'], 'the line "broken line" is not a header'],
    ['a head of 70 KB', Array(2).fill(`X-A: ${'a'.repeat(35_000)}`), 'more than 64 KB'],
    ['X-Accel-Redirect', ['X-Accel-Redirect: /private/a.zip'], 'Set the app to send its files itself'],
  ])('%s is a 502 with its cause in the log', async (_name, headers, cause) => {
    writeFiles(root, { 'bad.php': `<?php ${headers.map((each) => `header('${each}', false);`).join('')}` })
    const { client, log } = await start()
    expect((await client.get('/bad.php')).status).toBe(502)
    expect(log()).toContain(cause)
  })

  test.each([['X Bad: 1'], ['Content-Length: 9']])(
    '%s is not retried, and no server is blamed',
    async (line) => {
      writeFiles(root, {
        'faulty.php': `<?php file_put_contents($_GET['mark'], 'ran ', FILE_APPEND); header($_GET['line']);`,
      })
      const { client, log } = await start({ servers: [php.url, php.unixUrl] })
      const { query, marked } = signals()
      expect((await client.get(`/faulty.php${query}&line=${encodeURIComponent(line)}`)).status).toBe(502)
      expect(marked()).toBe('ran ')
      expect(log()).not.toContain('is down')
    },
  )

  test('an HTTP server in the place of php-fpm is named as such', async () => {
    const server = net.createServer((socket) => socket.resume().end('HTTP/1.1 400 Bad Request\r\n\r\n'))
    await once(server.listen(0, '127.0.0.1'), 'listening')
    onTestFinished(() => void server.close())
    const { port } = server.address() as net.AddressInfo
    const { client, log } = await start({ servers: [`fastcgi://127.0.0.1:${port}`] })
    expect((await client.get('/')).status).toBe(502)
    expect(log()).toContain('it does not speak FastCGI')
  })

  test('a POST that could not connect goes to the next server, with its body', async () => {
    const { client } = await start({ servers: [`fastcgi+unix:${folder}/absent.sock`, php.url] })
    const body = randomBytes(100_000)
    expectSameBytes((await client.ask('/echo.php', { method: 'POST', body })).bytes, body)
  })

  test('output reaches the client as it is flushed', async () => {
    const { client } = await start()
    const { query, release } = signals()
    const pieces = (await client.open(`/stream.php${query}`).response).body[Symbol.asyncIterator]()
    expect(String((await pieces.next()).value)).toBe('first')
    release()
    expect(String((await pieces.next()).value)).toBe('second')
  })

  /** `large.php` fills each megabyte with its number. */
  async function expectMegabytes(body: AsyncIterable<Buffer>, count: number) {
    const [got, wanted] = [createHash('sha1'), createHash('sha1')]
    for await (const piece of body) got.update(piece)
    const megabyte = Buffer.alloc(2 ** 20)
    for (let number = 1; number <= count; number++) wanted.update(megabyte.fill(number))
    expect(got.digest('hex')).toBe(wanted.digest('hex'))
  }

  test('a client that does not read holds a script only beyond 64 MB, which take no memory', async () => {
    const { client } = await start()
    const { query, marked } = signals()
    const before = await memoryInUse()
    const { body } = await client.open(`/large.php${query}&mb=100`, { method: 'POST' }).response
    await until(() => Number(marked()) >= 63)
    // Without a bound, the script would finish while the other worker answers these.
    for (let turn = 0; turn < 60; turn++) await client.get('/config.php')
    expect(Number(marked())).toBeLessThan(100)
    expect((await memoryInUse()) - before).toBeLessThan(16 * 2 ** 20)
    await expectMegabytes(body, 100)
  })

  test('without a temporary folder, a slow client still gets all of the output', async () => {
    const { client, log } = await start()
    vi.stubEnv('TMPDIR', join(folder, 'absent'))
    onTestFinished(() => void vi.unstubAllEnvs())
    const { body } = await client.open(`/large.php${signals().query}&mb=24`, { method: 'POST' }).response
    await until(() => log().includes('Set TMPDIR'))
    await expectMegabytes(body, 24)
  })

  test('a reload lets a script work on after the length that it declared', async () => {
    const { proxy, logger, client } = await start()
    const { query, release, marked } = signals()
    expect((await client.get(`/works-on.php${query}`)).text).toBe('early')
    const upstreams = { site: { servers: [php.url], root } }
    await proxy.reload({ listen: '127.0.0.1:0', logger, upstreams })
    await client.get('/config.php')
    release()
    expect(await until(marked)).toBe('finished')
  })

  test('a client that leaves frees the worker', async () => {
    const { client, log } = await start()
    const { query, marked } = signals()
    const { response, leave } = client.open(`/endless.php${query}`, { method: 'POST' })
    await response
    leave()
    await expect.poll(marked).toBe('')
    expect(log()).toBe('')
  })

  test('a script may work on after its response', async () => {
    const { client, log } = await start()
    const { query, release, marked } = signals()
    expect((await client.get(`/finish.php${query}`)).text).toBe('early')
    const body = Buffer.alloc(8e6)
    expect((await client.ask(`/declared.php${query}`, { method: 'PUT', body })).text).toBe('early')
    release()
    await expect.poll(marked).toBe('')
    await expect.poll(log).toContain('read 8000000')
  })

  test.each([
    ['a worker that is killed', 'broke off its response'],
    ['a fatal error', 'a fatal error cut its page short'],
  ])('after %s, half a page is not whole and is not stored', async (fault, cause) => {
    const { client, log } = await start()
    const { query, release, marked } = signals()
    const { body } = await client.open(`/dies.php${query}`).response
    if (fault === 'a worker that is killed') process.kill(Number(await until(marked)), 'SIGKILL')
    release()
    await expect(body.toArray()).rejects.toThrow('aborted')
    expect(await client.see(`/dies.php${query}`)).toBe('MISS whole')
    expect(log()).toContain(cause)
  })

  test('a body that is shorter than it declared is not whole', async () => {
    const { client, log } = await start()
    const answer = client.get(withHeaders(['Content-Length: 9'], 'half'))
    expect(await answer.then(({ status }) => status).catch(() => 'broken')).toBeOneOf([502, 'broken'])
    expect(log()).toContain('5 bytes short')
  })

  test('a fatal error that PHP shows with a 200 is not stored', async () => {
    const { client } = await start({}, forTenMinutes)
    const { status, headers, text } = await client.get('/shown.php')
    expect([status, headers['cache-control']]).toEqual([200, 'no-store'])
    expect(text).toContain('no_such_function')
  })

  test.each([0, 1])('nor is one that only the page reports, with html_errors=%i', async (html) => {
    const cache = { ttl: '10m', ignoreHeaders: ['cache-control'] } as const
    const { client, log } = await start({}, { routes: [{ cache }] })
    const path = `/no-ini.php?html=${html}&before=`
    for (const _ of [1, 2]) expect(await client.see(`${path}10`)).toMatch(/^MISS x.*no_such_function/s)
    for (const _ of [1, 2]) {
      const late = client.get(`${path}200000`).then(({ status }) => status)
      expect(await late.catch(() => 'broken')).toBeOneOf([502, 'broken'])
    }
    expect(log()).toMatch(/cut its page short \(Fatal error: .*no_such_function/)
    await client.get(`${path}10&warns`)
    expect(await client.see(`${path}10&warns`)).toMatch(/^HIT .*Warning/s)
  })

  test('silence ends in a timeout, before the headers and after them', async () => {
    const { query } = signals()
    const early = await start({ timeouts: { headers: '50ms' } })
    expect((await early.client.get(`/held.php${query}`)).status).toBe(504)
    const late = await start({ timeouts: { idle: '50ms' } })
    await late.client.get(`/stream.php${query}`).catch(() => {})
    expect(late.log()).toContain('it sent nothing for 50 ms')
  })

  test('an event stream outlasts the silence that ends a page', async () => {
    const { client } = await start({ timeouts: { idle: '50ms' } })
    const [stream, page] = [signals(), signals()]
    const { body } = await client.open(`/events.php${stream.query}`).response
    await client.get(`/stream.php${page.query}`).catch(() => {})
    stream.release()
    expect((await body.toArray()).join('')).toBe(':on')
  })

  test('stderr goes to the log as one line, up to 16 KB a request', async () => {
    const { client, log } = await start()
    await client.get('/log.php')
    expect(log()).toBe(`warn: ${root}/log.php: PHP message: one\\nwarn: two \\u001b[31m é`)
    expect((await client.get('/noisy.php')).text).toBe('done')
    expect(log().match(/one request logs 16 KB at most/g)).toHaveLength(1)
    expect(log().length).toBeLessThan(20_000)
  })
})

import { createServer, type IncomingMessage } from 'node:http'
import net, { type Socket } from 'node:net'
import { Duplex } from 'node:stream'
import { setImmediate as nextTurn } from 'node:timers/promises'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import type { ProxyConfig } from '../../packages/proxy/src/index.ts'
import { ParserTap } from '../../packages/proxy/src/socket/internals/parser.ts'
import { Recogniser } from '../../packages/proxy/src/socket/recogniser.ts'
import { freezeClock } from '../support/control.ts'
import { seeded } from '../support/properties.ts'
import type { Handler } from './front.ts'
import { get, startWatchedProxy } from './raw-client.ts'

// Whatever the proxy does at the socket, Node's parser is the judge: either the recogniser declines, or the two agree.
// `npm run soak` runs the long form.
const runs =
  import.meta.env.MODE === 'soak'
    ? { heads: 100_000, streams: 500, answers: 1000, splits: 8 }
    : { heads: 2000, streams: 15, answers: 40, splits: 1 }

const MAX_SIZE = 1024

const BROWSER = [
  'User-Agent: Mozilla/5.0 (X11)',
  'Accept: */*',
  'Accept-Encoding: gzip, br',
  'Connection: keep-alive',
]
const LINES = [
  ...BROWSER,
  ...[
    'Accept-Language: de',
    'Accept-Language: en',
    'Cookie: _ga=1',
    'Cookie: sessionid=1',
    'Authorization: Basic YQ==',
  ],
  ...[
    'If-None-Match: "v1"',
    'If-None-Match: "v0"',
    'If-Match: "v0"',
    'Range: bytes=1-3',
    'Origin: https://b.test',
  ],
  ...[
    'Cache-Control: no-cache',
    'Cache-Control: max-age=900',
    'Pragma: no-cache',
    'X-Forwarded-For: 203.0.113.7',
  ],
  ...[
    'X-Forwarded-Proto: https',
    'X-Forwarded-Host: b.test',
    'Accept_Language: de',
    'Via: 1.1 other',
    'Host: b.test',
  ],
  ...[
    'Connection: close',
    'Connection: Keep-Alive',
    'Connection: accept-language',
    'Proxy-Connection: close',
  ],
  ...[
    'Content-Length: 0',
    'Content-Length: 34',
    'Transfer-Encoding: chunked',
    'Expect: nothing',
    'Upgrade: h2c',
  ],
  ...[
    'Set-Cookie: a=1',
    '__proto__: a',
    'Constructor: a',
    'X-Empty:',
    'X-Spaced:  a ',
    `X-Long: ${'x'.repeat(980)}`,
  ],
]
const PATHS = [
  '/a',
  '/a',
  '/b?x=1',
  '/varies',
  '/ttl/a',
  '/unshared',
  '/empty',
  '/missing',
  '/ttl/../a',
  'http://a.test/a',
]
const INSERTS = [...'\r\n\t :#?%/,"\0\x7f\x80\xffaG0', '\r\n', '\r\n\r\n', '\r\n ', '\n\n', ' HTTP/1.1']

const line = fc.oneof(fc.constantFrom(...BROWSER), fc.constantFrom(...LINES))
const read = fc
  .tuple(
    fc.constantFrom('GET', 'GET', 'HEAD'),
    fc.constantFrom(...PATHS),
    fc.uniqueArray(line, { maxLength: 3 }),
  )
  .map(([method, path, lines]) => get(path, ...lines).replace('GET', method))

/** Each body looks like a request that would be a hit. */
const withBody = fc.tuple(fc.constantFrom('POST', 'GET'), fc.boolean()).map(([method, isChunked]) => {
  const body = get('/a')
  const request = isChunked
    ? `${get('/form', 'Transfer-Encoding: chunked')}${body.length.toString(16)}\r\n${body}\r\n0\r\n\r\n`
    : get('/form', `Content-Length: ${body.length}`) + body
  return request.replace('GET', method)
})

const edit = fc.record({
  at: fc.nat(9999),
  removed: fc.constantFrom(0, 0, 1, 1, 2),
  inserted: fc.oneof(
    fc.constantFrom('', ...INSERTS),
    fc.nat(255).map((code) => String.fromCharCode(code)),
  ),
})
const mutated = fc
  .tuple(fc.oneof({ arbitrary: read, weight: 4 }, withBody), fc.array(edit, { minLength: 1, maxLength: 2 }))
  .map(([request, edits]) =>
    edits.reduce((text, { at, removed, inserted }) => {
      const index = at % text.length
      return text.slice(0, index) + inserted + text.slice(index + removed)
    }, request),
  )
const request = fc.oneof({ arbitrary: read, weight: 6 }, withBody, { arbitrary: mutated, weight: 2 })
const pipelined = fc.array(request, { minLength: 1, maxLength: 4 })

const sample = <T>(arbitrary: fc.Arbitrary<T>, numRuns: number) =>
  fc.sample(arbitrary, { ...seeded, numRuns, unbiased: true })

const reference = createServer({ maxHeaderSize: MAX_SIZE, requireHostHeader: false })
reference.on('clientError', (_error, socket) => socket.emit('refused'))
for (const event of ['request', 'checkContinue', 'checkExpectation'])
  reference.on(event, (req, res) => req.socket.emit('parsed', req, res.shouldKeepAlive))

/** Node's server on a connection in memory. It reads what it is fed, and answers nothing. */
function openParser(isTapped = false) {
  const socket = new Duplex({ read() {}, write: (_chunk, _encoding, done) => done() }) as Socket
  const seen = { requests: [] as IncomingMessage[], keepsAlive: true, isRefused: false }
  socket.on('parsed', (req, keepsAlive) => {
    seen.requests.push(req)
    seen.keepsAlive &&= keepsAlive
  })
  socket.on('refused', () => (seen.isRefused = true))
  reference.emit('connection', socket)
  const tap = isTapped ? new ParserTap(socket, () => {}) : undefined
  function feed(text: string) {
    const bytes = Buffer.from(text, 'latin1')
    if (seen.isRefused || text === '') return
    if (tap) tap.feed(bytes)
    else socket.emit('data', bytes)
  }
  const completed = () => seen.requests.filter(({ complete }) => complete).length
  return { seen, tap, feed, completed, close: () => socket.destroy().emit('close') }
}

const newRecogniser = () => new Recogniser(new net.Socket(), MAX_SIZE)

test('a request that the recogniser takes is the same to Node, and ends at the same byte', async () => {
  // One recogniser reads them all, as it remembers the last headers.
  const recogniser = newRecogniser()
  let taken = 0
  for (const [first, second] of sample(fc.tuple(fc.oneof(read, mutated), request), runs.heads)) {
    const text = first + second
    const plain = recogniser.read(`junk${text}`, 4)
    if (!plain) continue
    taken++
    const parser = openParser()
    parser.feed(text.slice(0, plain.size - 1))
    const early = parser.seen.requests.length
    parser.feed(text.slice(plain.size - 1, plain.size))
    const { requests, keepsAlive, isRefused } = parser.seen
    const { method, url, httpVersion, headers, complete } = requests[0] ?? {}
    expect({ early, keepsAlive, isRefused, complete, method, url, httpVersion, headers }, text).toEqual({
      ...{ early: 0, keepsAlive: true, isRefused: false, complete: true },
      ...{ method: plain.method, url: plain.url, httpVersion: plain.httpVersion, headers: plain.headers },
    })
    parser.close()
    let shortest = 0
    while (!recogniser.read(text.slice(0, shortest), 0)) shortest++
    expect(shortest, text).toBe(plain.size)
    if (taken % 100 === 0) await nextTurn()
  }
  expect(taken).toBeGreaterThan(runs.heads / 5)
  expect(taken).toBeLessThan(runs.heads * 0.8)
})

test('headers that repeat are read once', () => {
  const recogniser = newRecogniser()
  const [first, second, third] = [get('/a'), get('/b'), get('/b', 'A: b')].map((text) =>
    recogniser.read(text, 0),
  )
  expect(second?.url).toBe('/b')
  expect(second?.block).toBe(first?.block)
  expect(third?.headers).toEqual({ host: 'a.test', a: 'b' })
})

test("wherever a stream is cut, Node's parser counts as between requests only at the end of one", async () => {
  let boundaries = 0
  for (const requests of sample(pipelined, runs.streams)) {
    const text = requests.join('')
    const judge = openParser()
    let isAtEnd = true
    for (let cut = 1; cut <= text.length && judge.seen.keepsAlive && !judge.seen.isRefused; cut++) {
      const before = judge.completed()
      judge.feed(text[cut - 1])
      // Empty lines between requests belong to neither.
      isAtEnd = judge.completed() > before || (isAtEnd && '\r\n'.includes(text[cut - 1]))
      const parser = openParser(true)
      parser.feed(text.slice(0, cut))
      if (parser.tap?.isBetweenRequests !== isAtEnd)
        expect(parser.tap?.isBetweenRequests, JSON.stringify(text.slice(0, cut))).toBe(isAtEnd)
      if (isAtEnd) boundaries++
      parser.close()
    }
    judge.close()
    await nextTurn()
  }
  expect(boundaries).toBeGreaterThan(runs.streams)
})

const origin: Handler = (req, res) =>
  req.resume().on('end', () => {
    const { url = '', headers } = req
    const body = `${url} ${url === '/varies' ? headers['accept-language'] : ''}`
    res.statusCode = { '/empty': 204, '/missing': 404 }[url] ?? 200
    res.setHeader('date', new Date().toUTCString()).setHeader('etag', '"v1"')
    res.setHeader('cache-control', url === '/unshared' ? 'private' : 'max-age=600')
    if (url === '/varies') res.setHeader('vary', 'Accept-Language').setHeader('link', ['</a>', '</caf\xe9>'])
    if (url !== '/empty') res.setHeader('content-length', Buffer.byteLength(body))
    res.end(Buffer.from(body))
  })

const LAST = get('/unshared', 'Connection: close')

/** Sends the pieces one by one, and gives all that comes back before the connection closes. */
async function converse(port: number, pieces: string[]): Promise<string> {
  const socket = net.connect({ port, host: '127.0.0.1', noDelay: true }).on('error', () => {})
  let received = ''
  socket.setEncoding('latin1').on('data', (chunk) => (received += chunk))
  const closed = new Promise((resolve) => socket.once('close', resolve))
  for (const piece of pieces) {
    await new Promise((resolve) => socket.write(piece, 'latin1', resolve))
    // The proxy runs in this process, and reads the piece in the next turn.
    await nextTurn().then(nextTurn)
  }
  await closed
  return received
}

/** The responses, each with its headers in order of name. No body has a status line or an empty line in it. */
const responsesIn = (text: string) =>
  text.split(/(?=HTTP\/1\.1 \d{3} )/).flatMap((response) => {
    const [head, ...body] = response.split('\r\n\r\n')
    const [status, ...lines] = head.split('\r\n')
    const nameOf = (field: string) => field.slice(0, field.indexOf(':')).toLowerCase()
    return response ? { status, lines: lines.sort((a, b) => nameOf(a).localeCompare(nameOf(b))), body } : []
  })

/** Whether Node reads a stream to its end, refuses a part of it, or is left waiting for a body. */
function fateOf(text: string) {
  const parser = openParser()
  // The proxy serves such a request as if it had not asked.
  parser.feed(text.replace(/upgrade:/gi, 'x-other:'))
  const { isRefused, keepsAlive, requests } = parser.seen
  const isWhole = !keepsAlive && requests.at(-1)?.complete
  parser.close()
  return isRefused ? 'refused' : isWhole ? 'read' : 'waiting'
}

describe.each<[string, Partial<ProxyConfig>]>([
  ['by default', {}],
  [
    'behind a proxy, with limits and a header policy',
    {
      trustedProxies: ['127.0.0.1'],
      trustForwardedHost: true,
      rateLimit: { limit: 1e9, window: '1h', headers: 'none' },
      headers: { cacheControl: 'max-age=60', expires: '1m' },
    },
  ],
])('%s, the proxy answers as it does with socketHits: false', (_, options) => {
  async function startPair() {
    freezeClock()
    const routes = [{ path: '/ttl/*', cache: { ttl: '10m' } }, {}]
    const start = (socketHits: boolean) =>
      startWatchedProxy({ ...options, routes, maxHeaderSize: '1kb', onAccess: undefined, socketHits }, origin)
    const [ours, nodes] = [await start(true), await start(false)]

    /** Node's own `Date` follows the real clock. */
    const answersOf = async (port: number, pieces: string[]) =>
      responsesIn((await converse(port, pieces)).replace(/^Date: .*GMT/gm, 'Date: now'))

    async function refill() {
      const requests = [...new Set(PATHS)].map((path) => get(path))
      for (const { proxy, port } of [ours, nodes]) {
        await proxy.cache.purge({ all: true })
        await converse(port, [requests.join('') + get('/varies', 'Accept-Language: de') + LAST])
      }
    }

    async function compare(pieces: string[]) {
      const text = pieces.join('')
      const fate = fateOf(text)
      if (fate === 'waiting') return
      const [got, expected] = await Promise.all([answersOf(ours.port, pieces), answersOf(nodes.port, pieces)])
      if (fate === 'read') return expect(got, JSON.stringify(pieces)).toEqual(expected)
      // At bytes that it refuses, Node drops the responses that have not left, and so what was stored may differ too.
      const count = Math.min(got.length, expected.length)
      expect(got.slice(0, count), JSON.stringify(pieces)).toEqual(expected.slice(0, count))
      await refill()
    }

    await refill()
    return { compare, socketHits: ours.socketHits, nodesHits: nodes.socketHits }
  }

  test('to mutated and pipelined requests', async () => {
    const { compare, socketHits, nodesHits } = await startPair()
    for (const [requests, isOneWrite] of sample(fc.tuple(pipelined, fc.boolean()), runs.answers))
      await compare(isOneWrite ? [requests.join('') + LAST] : [...requests, LAST])
    expect(await socketHits()).toBeGreaterThan(runs.answers / 5)
    expect(await nodesHits()).toBe(0)
  })

  test('to streams that are split at every byte', async () => {
    const { compare, socketHits } = await startPair()
    // The rest of this head looks like a request that would be a hit.
    await compare(['GET /missing HTTP/1.1\r\nX-Note: ', get('/a') + LAST])
    const middles = [
      get('/form', `Content-Length: ${get('/a').length}`) + get('/a'),
      ...sample(request, runs.splits - 1),
    ]
    for (const middle of middles) {
      const text = get('/ttl/a') + middle
      for (let cut = 1; cut < text.length; cut++)
        await compare([text.slice(0, cut), text.slice(cut) + get('/a') + LAST])
    }
    expect(await socketHits()).toBeGreaterThan(runs.splits * 20)
  })
})

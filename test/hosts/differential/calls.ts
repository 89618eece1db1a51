import { Readable } from 'node:stream'
import fc from 'fast-check'

/** A call on Express's response or Fastify's reply. A failing test prints these names. */
type Calls = Record<string, (target: any) => unknown>

/** Calls on Node's response that leave its head unsent. */
const RAW_HEADERS: Calls = {
  'statusCode = 201': (res) => (res.statusCode = 201),
  'statusCode = 204': (res) => (res.statusCode = 204),
  'statusCode = 404': (res) => (res.statusCode = 404),
  'setHeader(x-a)': (res) => res.setHeader('X-A', '1'),
  'setHeader(set-cookie)': (res) => res.setHeader('Set-Cookie', ['a=1', 'b=2']),
  'setHeader(etag)': (res) => res.setHeader('ETag', '"own"'),
  'setHeader(cache-control)': (res) => res.setHeader('Cache-Control', 'private, max-age=5'),
  'setHeader(bad name)': (res) => res.setHeader('x a', '1'),
  'setHeader(undefined)': (res) => res.setHeader('x-a', undefined),
  'appendHeader(x-a)': (res) => res.appendHeader('x-a', '2'),
  'removeHeader(x-a)': (res) => res.removeHeader('x-a'),
  addTrailers: (res) => res.addTrailers({ 'x-sum': '7' }),
  'addTrailers(bad)': (res) => res.addTrailers({ 'x-sum': 'a\nb' }),
}

const HTTP1_HEADERS: Calls = {
  'statusCode = 1000': (res) => (res.statusCode = 1000),
  'statusMessage = Fine': (res) => (res.statusMessage = 'Fine'),
  'statusMessage = bad': (res) => (res.statusMessage = 'a\nb'),
  'setHeader(trailer)': (res) => res.setHeader('Trailer', 'x-sum'),
  'setHeader(chunked)': (res) => res.setHeader('Transfer-Encoding', 'chunked'),
  'setHeader(content-length)': (res) => res.setHeader('Content-Length', 4),
  setHeaders: (res) => res.setHeaders(new Map([['x-b', '1']])),
  'writeHead(reason)': (res) => res.writeHead(203, 'Fine', { 'x-b': '2' }),
  'writeHead(bad reason)': (res) => res.writeHead(200, 'a\nb'),
  'writeHead(undefined)': (res) => res.writeHead(undefined),
  'writeHead(99)': (res) => res.writeHead(99),
  'writeHead(trailer)': (res) => res.writeHead(200, { Trailer: 'x-sum' }),
  'write(5)': (res) => res.write(5),
  'write(null)': (res) => res.write(null),
  'end(5)': (res) => res.end(5),
}

const RAW_WRITES: Calls = {
  'writeHead(200)': (res) => res.writeHead(200),
  'writeHead(204)': (res) => res.writeHead(204),
  'writeHead(object)': (res) => res.writeHead(200, { 'X-A': ['3', '4'], 'Content-Type': 'text/plain' }),
  'writeHead(list)': (res) => res.writeHead(401, ['X-A', '5', 'X-B', '6']),
  'writeHead(uneven list)': (res) => res.writeHead(200, ['X-A']),
  'writeHead(bad header)': (res) => res.writeHead(202, { 'x c': '1' }),
  flushHeaders: (res) => res.flushHeaders(),
  'write(text)': (res) => res.write('pa'),
  'write(base64)': (res) => res.write('Z2U=', 'base64'),
  'write(empty)': (res) => res.write(''),
  'end()': (res) => res.end(),
  'end(text)': (res) => res.end('page'),
  'end(bytes)': (res) => res.end(new Uint8Array([104, 105]), () => {}),
}

const EXPRESS: Calls = {
  ...RAW_HEADERS,
  ...HTTP1_HEADERS,
  ...RAW_WRITES,
  writeEarlyHints: (res) => res.headersSent || res.writeEarlyHints({ link: '</a.css>; rel=preload' }),
  'status(401)': (res) => res.status(401),
  'type(text)': (res) => res.type('text'),
  cookie: (res) => res.cookie('late', '1'),
  'send(text)': (res) => res.send('page'),
  'send(buffer)': (res) => res.send(Buffer.from('page')),
  'send()': (res) => res.send(),
  json: (res) => res.json({ a: 1 }),
  'sendStatus(403)': (res) => res.sendStatus(403),
  redirect: (res) => res.redirect('/there'),
}

const onRaw = (calls: Calls): Calls =>
  Object.fromEntries(
    Object.entries(calls).map(([name, call]) => [`raw.${name}`, (reply: any) => call(reply.raw)]),
  )

const REPLY_HEADERS: Calls = {
  'code(201)': (reply) => reply.code(201),
  'code(401)': (reply) => reply.code(401),
  'code(1000)': (reply) => reply.code(1000),
  'header(x-a)': (reply) => reply.header('x-a', '7'),
  'header(set-cookie)': (reply) => reply.header('set-cookie', 'late=1'),
  'header(etag)': (reply) => reply.header('etag', '"own"'),
  'headers(x-b)': (reply) => reply.headers({ 'x-b': '8' }),
  'removeHeader(x-a)': (reply) => reply.removeHeader('x-a'),
  'type(html)': (reply) => reply.type('text/html'),
}

const REPLY: Calls = {
  ...REPLY_HEADERS,
  'code(204)': (reply) => reply.code(204),
  'header(bad value)': (reply) => reply.header('x-c', 'a\nb'),
  writeEarlyHints: (reply) =>
    reply.raw.headersSent || reply.writeEarlyHints({ link: '</a.css>; rel=preload' }),
  hijack: (reply) => reply.hijack(),
  'send(text)': (reply) => reply.send('page'),
  'send(buffer)': (reply) => reply.send(Buffer.from('page')),
  'send(object)': (reply) => reply.send({ a: 1 }),
  'send()': (reply) => reply.send(),
  'send(error)': (reply) => reply.send(new Error('sent')),
  redirect: (reply) => reply.redirect('/there'),
}

const STREAMS: Calls = {
  'send(stream)': (reply) => reply.send(Readable.from(['pa', 'ge'])),
  'send(web stream)': (reply) => reply.send(new Blob(['page']).stream()),
  'send(Response)': (reply) =>
    reply.send(new Response('page', { status: 203, headers: { 'x-a': '9', etag: '"web"' } })),
}

export const CALLS: Record<'express' | 'fastify', Calls> = {
  express: EXPRESS,
  fastify: {
    trailer: (reply) => reply.trailer('x-sum', async () => '7'),
    ...REPLY,
    ...STREAMS,
    ...onRaw({ ...RAW_HEADERS, ...HTTP1_HEADERS, ...RAW_WRITES }),
  },
}

export interface Script {
  method: string
  /** `await` lets other promises run, so that the calls after it meet a response that is further on its way. */
  calls: string[]
  /** The handler ends the response if it is still open, or throws. */
  ending: 'end' | 'throw' | 'none'
}

const some = (names: string[], maxLength: number) =>
  fc.array(fc.constantFrom(...names), { maxLength, size: 'max' })
const namesOf = (...tables: Calls[]) => tables.flatMap(Object.keys)
const method = fc.constantFrom('GET', 'GET', 'GET', 'HEAD')
const ending = fc.constantFrom<Script['ending']>('end', 'end', 'throw')

const anyOf = (names: string[]): fc.Arbitrary<Script> =>
  fc.record({ method, calls: some([...names, 'await'], 6), ending })

/** Misuse after a stream is sent throws from inside the stream, and ends the process on bare Fastify too. */
const streaming: fc.Arbitrary<Script> = fc
  .tuple(
    fc.shuffledSubarray([...namesOf(REPLY_HEADERS), 'trailer', 'raw.setHeader(x-a)'], { maxLength: 3 }),
    some(
      [
        'raw.writeHead(200)',
        'raw.writeHead(object)',
        'raw.writeHead(trailer)',
        'raw.flushHeaders',
        'raw.write(text)',
      ],
      1,
    ),
    fc.constantFrom(...namesOf(STREAMS)),
    some(
      namesOf(REPLY_HEADERS).filter((name) => !name.startsWith('code')),
      2,
    ),
  )
  .map((parts) => ({ method: 'GET', calls: parts.flat(), ending: 'none' }))

/** A reply with trailers ends only once they are computed, so what a later write does is a matter of timing. */
const withReplyTrailer: fc.Arbitrary<Script> = fc
  .tuple(
    some(namesOf(REPLY_HEADERS), 3),
    fc.constantFrom('send(text)', 'send(object)', 'send()', 'send(error)'),
    some(namesOf(REPLY_HEADERS), 2),
  )
  .map((parts) => ({ method: 'GET', calls: ['trailer', ...parts.flat()], ending: 'none' }))

export function scriptsFor(framework: 'express' | 'fastify', isHttp2: boolean): fc.Arbitrary<Script> {
  if (framework === 'express') {
    const withTrailers = ['setHeader(trailer)', 'setHeader(etag)', 'addTrailers', ...namesOf(RAW_WRITES)]
    return fc.oneof(anyOf(namesOf(EXPRESS)), anyOf(namesOf(EXPRESS)), anyOf(withTrailers))
  }
  const raw = onRaw({ ...RAW_HEADERS, ...RAW_WRITES, ...(!isHttp2 && HTTP1_HEADERS) })
  // A bad reason phrase, header or Trailer stays on the reply, so Fastify's error responses fail too. It then uses
  // the raw response's headers alone, or answers nothing.
  const mixed = namesOf(REPLY, raw).filter(
    (name) => !/\(trailer|bad reason|bad value|statusMessage = bad/.test(name),
  )
  return fc.oneof(anyOf(namesOf(REPLY)), anyOf(mixed), anyOf(mixed), streaming, withReplyTrailer)
}

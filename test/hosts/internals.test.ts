import { once } from 'node:events'
import { IncomingMessage, Server, ServerResponse } from 'node:http'
import Module, { createRequire } from 'node:module'
import { Socket } from 'node:net'
import onHeaders from 'on-headers'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { makeDictionary } from '../../packages/express/src/internals/dictionary.ts'
import { withoutFreshness } from '../../packages/express/src/internals/fresh.ts'
import { watchHandler } from '../../packages/fastify/src/internals/handler-slot.ts'
import { canCarryTrailers } from '../../packages/node/src/internals/head-check.ts'
import { keepingBytes } from '../../packages/node/src/internals/header-bytes.ts'
import { Seal } from '../../packages/node/src/internals/seal.ts'
import { Client } from '../support/client.ts'
import { recordingLogger } from '../support/control.ts'
import { ok, outcomesOf, statusesOf } from '../support/express-app.ts'

// Each test takes away one private part of Node, Express or Fastify, and shows what Millpond does without it.

const require = createRequire(import.meta.url)
const hour = { cache: { ttl: '1h' } }

/** Replaces a member for the current test. */
function replace(owner: any, name: string, make: (original: any) => unknown) {
  const original = owner[name]
  owner[name] = make(original)
  onTestFinished(() => {
    owner[name] = original
  })
}

/** A fresh copy of a host in which a private name is another, as it might be in a later release. */
function loadRenamed(name: string, from: RegExp, to = 'renamed', inFile = /\.js$/) {
  const isHost = (file: string) =>
    /[\\/]node_modules[\\/](?:express|router|fastify)[\\/](?!node_modules)/.test(file)
  const forget = () => {
    for (const file of Object.keys(require.cache)) if (isHost(file)) delete require.cache[file]
  }
  const prototype: any = Module.prototype
  const { _compile } = prototype
  let renamed = 0
  prototype._compile = function (source: string, file: string, ...rest: unknown[]) {
    const changed = isHost(file) && inFile.test(file) ? source.replace(from, to) : source
    if (changed !== source) renamed++
    return _compile.call(this, changed, file, ...rest)
  }
  try {
    forget()
    const host = require(name)
    expect(renamed).toBeGreaterThan(0)
    return host
  } finally {
    prototype._compile = _compile
    forget()
  }
}

/** Millpond looks for each part once, so every test loads it anew. */
async function freshMillpond(host: 'express' | 'fastify') {
  const warnings: string[] = []
  replace(process, 'emitWarning', () => (message: string, { code }: any = {}) => {
    if (code?.startsWith('MILLPOND')) warnings.push(`${code} ${/has no (\S+),/.exec(message)?.[1]}`)
  })
  vi.resetModules()
  const { default: millpond }: any = await (host === 'express'
    ? import('millpond/express')
    : import('millpond/fastify'))
  return { millpond, warnings }
}

function clientOf(server: Server) {
  const client = new Client((server.address() as any).port)
  onTestFinished(() => client.close())
  return client
}

async function startExpress(express: any, options: object, declare: (app: any, pond: any) => unknown) {
  const { millpond, warnings } = await freshMillpond('express')
  const pond = millpond({ logger: recordingLogger(), ...options })
  const app = express().set('env', 'test')
  declare(app, pond)
  const server = app.listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => {
    server.close()
    return pond.close()
  })
  return Object.assign(clientOf(server), { pond, warnings })
}

async function startFastify(Fastify: any, declare: (app: any) => unknown) {
  const { millpond, warnings } = await freshMillpond('fastify')
  const app = Fastify({ forceCloseConnections: true })
  onTestFinished(() => app.close())
  await app.register(millpond, { logger: recordingLogger() })
  declare(app)
  await app.listen({ port: 0, host: '127.0.0.1' })
  return Object.assign(clientOf(app.server), { warnings })
}

/** Middleware that takes something away from each request. */
const taking = (take: (req: any) => unknown) => (req: any, _res: any, next: any) => next(void take(req))

function responseWithout(...fields: string[]): any {
  const res = new ServerResponse(
    Object.assign(new IncomingMessage(new Socket()), { httpVersionMajor: 1, httpVersionMinor: 1 }),
  )
  for (const field of fields) Object.defineProperty(res, field, { value: undefined, writable: true })
  return res
}

describe('Node without', () => {
  const express = require('express')

  function hideStoreHeader() {
    replace(
      ServerResponse.prototype,
      'writeHead',
      (writeHead) =>
        function (this: any, ...args: unknown[]) {
          Reflect.deleteProperty(this, '_storeHeader')
          return writeHead.apply(this, args)
        },
    )
  }

  test('_storeHeader: Express has hits, and a cookie from earlier middleware is still seen', async () => {
    hideStoreHeader()
    const site = await startExpress(express, {}, (app, pond) => {
      app.use(
        '/own',
        taking(({ res }) => onHeaders(res, () => res.setHeader('set-cookie', 'a=1'))),
      )
      app.use(pond).get('/:page', pond.route(hour), ok)
    })
    const outcomes = await outcomesOf(site, 'GET /a', 'GET /a', 'GET /own', 'GET /own')
    expect(outcomes).toEqual(['MISS', 'HIT', 'MISS', 'MISS'])
  })

  test('_storeHeader: Fastify sends its hits through writeHead', async () => {
    hideStoreHeader()
    const site = await startFastify(require('fastify'), (app) =>
      app.get('/a', { config: hour }, () => 'page'),
    )
    expect([await site.see('/a'), await site.see('/a')]).toEqual(['MISS page', 'HIT page'])
  })

  test('_header: a held response still looks sent', () => {
    const res = responseWithout('_header')
    const seal = new Seal(res)
    seal.close()
    expect({ sent: res.headersSent, field: res._header }).toEqual({ sent: true, field: undefined })
    expect(() => res.setHeader('a', '1')).toThrow('Cannot set headers')
    seal.open()
    expect(res.setHeader('a', '1').getHeader('a')).toBe('1')
  })

  test('_hasBody: the status says whether there can be trailers', () => {
    const res = responseWithout('_hasBody')
    expect([200, 204, 304].filter((status) => canCarryTrailers(res, status))).toEqual([200])
  })

  test('_contentLength and _send: the head is left as it is', () => {
    const res = responseWithout('_contentLength', '_send')
    res.setHeader('content-length', 1).setHeader('content-disposition', 'é')
    let names: string[] = []
    keepingBytes(res, true, () => {
      names = res.getHeaderNames()
    })
    expect([names, res._contentLength, res._send]).toEqual([
      ['content-length', 'content-disposition'],
      undefined,
      undefined,
    ])
  })

  test('_eventsCount: the object is left as it is', () => {
    const message = { url: '/' }
    makeDictionary(message)
    expect(Object.entries(message)).toEqual([['url', '/']])
  })

  test('socket.destroySoon: a held response leaves before Express closes the connection', async () => {
    let closed: Promise<unknown> | undefined
    let finalHandlerHasRun = () => {}
    const afterError = new Promise<void>((resolve) => {
      finalHandlerHasRun = resolve
    })
    const cache = { ttl: '1h', storeIf: () => afterError.then(() => true) }
    const site = await startExpress(express, {}, (app, pond) =>
      app.use(pond).get('/a', pond.route({ cache }), (req: any, res: any) => {
        req.socket.destroySoon = undefined
        closed = once(req.socket, 'close')
        res.send('in')
        const { destroy } = req.socket
        req.socket.destroy = (error: unknown) => {
          finalHandlerHasRun()
          return destroy(error)
        }
        throw new Error('too late')
      }),
    )
    expect((await site.get('/a')).text).toBe('in')
    await closed
  })

  test('socket.server: includes are fetched from the app', async () => {
    const site = await startExpress(express, {}, (app, pond) => {
      app
        .use(
          taking(({ socket }) => Object.assign(socket, { server: undefined })),
          pond,
        )
        .get('/part', ok)
      app.get('/a', pond.route({ cache: { ttl: '1h', esi: true } }), (_req: any, res: any) =>
        res.send('<p><esi:include src="/part"/></p>'),
      )
    })
    expect(await site.see('/a')).toBe('MISS <p>in</p>')
  })

  test('HTTP in memory: warming fails, and says why', async () => {
    replace(
      Server.prototype,
      'emit',
      (emit) =>
        function (this: any, event: string, ...args: unknown[]) {
          return (event !== 'connection' || args[0] instanceof Socket) && emit.call(this, event, ...args)
        },
    )
    const site = await startExpress(express, {}, (app, pond) => app.use(pond).get('/a', pond.route(hour), ok))
    const result = await site.pond.cache.warm([`${site.origin}/a`]).catch(String)
    expect(JSON.stringify(result)).toContain('this runtime cannot send a request in memory')
  })
})

describe.each(['express4', 'express'])('%s without', (name) => {
  const missing = (part: string) => `MILLPOND_EXPRESS_INTERNALS ${part}`
  const shop = (app: any, pond: any) => {
    app.use(pond).get('/a', pond.route(hour), ok).put('/a', ok)
    app.get('/free', pond.route({ rateLimit: false }), ok)
  }

  test.each([
    ["the router's stack", /(?<=\.)stack\b/g, /index\.js$/],
    ["the layers' match", /(?<=(?:layer|Layer\.prototype)\.)match\b/g, undefined],
  ])('%s: it warns, caches, purges, and gives a waived request back', async (_, from, inFile) => {
    const express = loadRenamed(name, from, 'renamed', inFile)
    const site = await startExpress(express, { rateLimit: { limit: 5, window: '1h' } }, shop)
    expect(await statusesOf(site, '/free', '/free')).toEqual([200, 200])
    const outcomes = await outcomesOf(site, 'GET /a', 'GET /a', 'PUT /a', 'GET /a')
    expect(outcomes).toEqual(['MISS', 'HIT', undefined, 'MISS'])
    expect(site.warnings).toEqual([missing('router.stack'), missing('Layer.handleError')])
  })

  test("a route's stack: it warns, and stores nothing", async () => {
    const site = await startExpress(loadRenamed(name, /(?<=\.)stack\b/g, 'renamed', /route\.js$/), {}, shop)
    expect(await outcomesOf(site, 'GET /a', 'GET /a')).toEqual(['MISS', 'MISS'])
    expect(await statusesOf(site, '/free')).toEqual([200])
    expect(site.warnings).toEqual([missing('route.stack'), missing('route.stack')])
  })

  test('handleError: it warns, and a changed status still shows a broken body', async () => {
    const site = await startExpress(loadRenamed(name, /\bhandle(?:_e|E)rror\b/g), {}, (app, pond) => {
      app
        .use(pond)
        .get('/a', pond.route(hour), (_req: any, res: any, next: any) =>
          res.write('part', () => next(new Error('away'))),
        )
      app.use((_error: any, _req: any, res: any, _next: any) => res.status(500).end())
    })
    expect(await outcomesOf(site, 'GET /a', 'GET /a')).toEqual(['MISS', 'MISS'])
    expect(site.warnings).toEqual([missing('Layer.handleError')])
  })

  test.each([
    [true, ['MISS', 'MISS', 'HIT']],
    [false, ['MISS', 'HIT', 'HIT']],
  ])('trust proxy fn: X-Forwarded-Host follows trust proxy %s', async (trusts, expected) => {
    const site = await startExpress(loadRenamed(name, /trust proxy fn/g), {}, (app, pond) =>
      shop(app.set('trust proxy', trusts), pond),
    )
    const outcomes = []
    for (const host of ['shop.test:1', 'shop.test:2', 'shop.test:1'])
      outcomes.push((await site.get('/a', { 'x-forwarded-host': host })).outcome)
    expect(outcomes).toEqual(expected)
  })

  test('req.next: an error after the handler still reaches the error handler', async () => {
    const storeIf = () => Promise.reject(new Error('away'))
    const site = await startExpress(loadRenamed(name, /(?<=req\.|')next\b/g), {}, (app, pond) => {
      app.use(pond).get('/a', pond.route({ cache: { ttl: '1h', storeIf } }), ok)
      app.use((error: any, _req: any, res: any, _next: any) =>
        res.status(500).send(`caught ${error.message}`),
      )
    })
    expect((await site.get('/a')).text).toBe('caught away')
  })

  const startMounted = (express: any) =>
    startExpress(express, {}, (app, pond) =>
      app.use('/shop', express().use(pond).get('/:page', pond.route(hour), ok).put('/:page', ok)),
    )

  test('mounting as an app: warming works after a first miss', async () => {
    const site = await startMounted(loadRenamed(name, /!fn\.set\b/g, 'true'))
    await site.get('/shop/a')
    await site.pond.cache.warm([`${site.origin}/shop/b`])
    expect(await site.see('/shop/b')).toBe('HIT in')
  })

  test('app.parent: a mounted app caches and purges, and warming reports that it finds no route', async () => {
    const site = await startMounted(loadRenamed(name, /(?<=(?:fn|this)\.)parent\b/g))
    const outcomes = await outcomesOf(site, 'GET /shop/a', 'GET /shop/a', 'PUT /shop/a', 'GET /shop/a')
    expect(outcomes).toEqual(['MISS', 'HIT', undefined, 'MISS'])
    expect(await site.pond.cache.warm([`${site.origin}/shop/b`])).toMatchObject([{ status: 404 }])
  })

  test("the app's prototypes: front refuses it", async () => {
    const pond = (await freshMillpond('express')).millpond()
    onTestFinished(() => pond.close())
    expect(() => pond.front(Object.assign(require(name)(), { request: undefined }))).toThrow('an Express app')
  })
})

test("an Express request's own fresh is left alone", () => {
  const req: any = { headers: { 'if-none-match': '"a"' }, fresh: 'own' }
  expect([withoutFreshness(req, () => req.fresh), req.fresh]).toEqual(['own', 'own'])
})

describe('Fastify without', () => {
  const without = (symbol: string) => loadRenamed('fastify', new RegExp(`'${symbol}'`), "'renamed'")
  const page = (app: any) => app.get('/a', { config: hour }, () => 'page')

  test.each([
    ['fastify.context', 'MISS'],
    ['fastify.reply.headers', 'HIT'],
    ['fastify.reply.trailers', 'HIT'],
  ])('%s: it warns once, and a second request is a %s', async (symbol, outcome) => {
    const site = await startFastify(without(symbol), page)
    const { headers } = await site.get('/a')
    expect(await site.see('/a')).toBe(`${outcome} page`)
    expect((await site.get('/a', { 'if-none-match': headers.etag })).status).toBe(304)
    expect(site.warnings).toEqual([`MILLPOND_FASTIFY_INTERNALS ${symbol}`])
  })

  test('fastify.hooks: declaring a route throws', async () => {
    await expect(startFastify(without('fastify.hooks'), page)).rejects.toThrow(
      'cannot find the onRoute hooks',
    )
  })

  test('the name of its HEAD hook: HEAD has the headers of GET', async () => {
    const site = await startFastify(loadRenamed('fastify', /headRouteOnSendHandler/g), page)
    const heads = [await site.ask('/a', { method: 'HEAD' })]
    const { text, headers } = await site.get('/a')
    heads.push(await site.ask('/a', { method: 'HEAD' }))
    expect(text).toBe('page')
    for (const head of heads)
      expect(head.headers).toMatchObject({ etag: headers.etag, 'content-length': '4' })
  })

  test('options that can take an accessor: a new handler is left as it is', () => {
    const options: any = Object.seal({ handler: ok })
    const other = () => 'other'
    const stop = watchHandler(options, () => ok)
    options.handler = other
    stop()
    expect(options.handler).toBe(other)
  })
})

import { once } from 'node:events'
import { pipeline } from 'node:stream'
import express5 from 'express'
import express4 from 'express4'
import Fastify from 'fastify'
import forExpress from 'millpond/express'
import forFastify from 'millpond/fastify'
import onHeaders from 'on-headers'

/** A server that closed an idle connection could cross a client's next request on it. */
const KEEP_ALIVE = 900_000

/** What a test's handler sees, on any host. It returns the body. */
export interface Context {
  request: any
  reply: any
  headers: Record<string, any>
  set(name: string, value: string | string[]): Context
  status(code: number): Context
}

export type Handler = (context: Context) => unknown

/** An app under construction, on either framework. */
export interface Builder {
  app: any
  /** `before` is a hook of the route's own, such as authentication. It answers by returning a body. */
  route(method: string, path: string, options: any, handler: Handler, before?: Handler): void
  /** Runs at the start of each request. */
  hook(handler: Handler): void
  /** Runs as each response's headers leave. */
  lateHook(handler: Handler): void
  addMillpond(options: any): Promise<any>
  listen(): Promise<number>
  close(): Promise<void>
}

export interface Host {
  name: string
  framework: 'fastify' | 'express'
  isHttp2: boolean
  create(settings: { trustProxy?: boolean }): Builder
}

function contextOf(request: any, reply: any): Context {
  const context: Context = {
    request,
    reply,
    headers: request.headers,
    set(name, value) {
      if (reply.setHeader) reply.setHeader(name, value)
      else reply.header(name, value)
      return context
    },
    status(code) {
      reply.status(code)
      return context
    },
  }
  return context
}

function fastifyHost(name: string, isHttp2: boolean): Host {
  function create({ trustProxy = false }): Builder {
    const app: any = Fastify({
      http2: isHttp2,
      trustProxy,
      forceCloseConnections: true,
      keepAliveTimeout: KEEP_ALIVE,
    } as any)
    const asHook = (handler: Handler) => async (request: any, reply: any) => {
      const body = await handler(contextOf(request, reply))
      if (typeof body === 'string') return reply.send(body)
    }
    return {
      app,
      route(method, url, config, handler, before) {
        const run = async (request: any, reply: any) => reply.send(await handler(contextOf(request, reply)))
        app.route({ method, url, config, handler: run, ...(before && { preHandler: asHook(before) }) })
      },
      hook: (handler) => app.addHook('onRequest', asHook(handler)),
      lateHook: (handler) =>
        app.addHook('onSend', async (request: any, reply: any) => void handler(contextOf(request, reply))),
      async addMillpond(options) {
        await app.register(forFastify, options)
        return app.millpond
      },
      async listen() {
        await app.listen({ port: 0, host: '127.0.0.1' })
        return app.server.address().port
      },
      close: () => app.close(),
    }
  }
  return { name, framework: 'fastify', isHttp2, create }
}

function expressHost(name: string, express: any): Host {
  function create({ trustProxy = false }): Builder {
    const app = express()
      .set('trust proxy', trustProxy)
      .set('env', 'test')
      .use(express.json(), express.text())
    let pond: any
    let server: any
    const asHook = (handler: Handler) => async (req: any, res: any, next: any) => {
      const body = await handler(contextOf(req, res))
      if (typeof body === 'string') res.send(body)
      else next()
    }
    return {
      app,
      route(method, path, options, handler, before) {
        const run = async (req: any, res: any, next: any) => {
          try {
            const body: any = await handler(contextOf(req, res))
            if (body?.pipe) pipeline(body, res, () => {})
            else if (body === undefined) res.end()
            else res.send(body)
          } catch (error) {
            next(error)
          }
        }
        app[method.toLowerCase()](path, before ? asHook(before) : [], options ? pond.route(options) : [], run)
      },
      hook: (handler) => app.use(asHook(handler)),
      lateHook(handler) {
        app.use((req: any, res: any, next: any) => {
          onHeaders(res, () => handler(contextOf(req, res)))
          next()
        })
      },
      async addMillpond(options) {
        pond = forExpress(options)
        app.use(pond)
        return pond
      },
      async listen() {
        server = app.listen(0, '127.0.0.1')
        server.keepAliveTimeout = KEEP_ALIVE
        await once(server, 'listening')
        return server.address().port
      },
      async close() {
        await pond?.close()
        server?.closeAllConnections()
        server?.close()
      },
    }
  }
  return { name, framework: 'express', isHttp2: false, create }
}

export const hosts = [
  fastifyHost('Fastify', false),
  fastifyHost('Fastify over HTTP/2', true),
  expressHost('Express 4', express4),
  expressHost('Express 5', express5),
]

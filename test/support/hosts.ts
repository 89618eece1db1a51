import { once } from 'node:events'
import { pipeline } from 'node:stream'
import express5 from 'express'
import express4 from 'express4'
import Fastify from 'fastify'
import forExpress from 'millpond/express'
import forFastify from 'millpond/fastify'
import onHeaders from 'on-headers'
import { type Builder, contextOf, type Handler, type Host, KEEP_ALIVE } from './builder.ts'
import { nodeHost } from './node-host.ts'

export type { Builder, Context, Handler, Host } from './builder.ts'
export { nodeHost }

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

/** The hosts that have a framework. Tests pick one by its index. */
export const hosts = [
  fastifyHost('Fastify', false),
  fastifyHost('Fastify over HTTP/2', true),
  expressHost('Express 4', express4),
  expressHost('Express 5', express5),
]

export const everyHost = [...hosts, nodeHost]

import { once } from 'node:events'
import { createServer, type IncomingMessage } from 'node:http'
import querystring from 'node:querystring'
import { pipeline } from 'node:stream'
import onHeaders from 'on-headers'
import { type Forwarded, NodeHost, type NodeRoute } from '../../packages/node/src/index.ts'
import { type Builder, contextOf, type Handler, type Host, KEEP_ALIVE } from './builder.ts'

// The least that a server on plain node:http needs to run the shared tests. The request gets a few fields, such as
// `params` and `body`. The response stays Node's own.

type Middleware = (req: any, res: any, next: (error?: unknown) => void) => unknown

interface Route {
  method: string
  matcher: RegExp
  millpond: NodeRoute
  isCached: boolean
  before: Middleware[]
  handler: Middleware
}

/** A pattern has `:name` for one segment and `*` for the rest. */
const matcherOf = (path: string | RegExp) =>
  typeof path === 'string'
    ? new RegExp(
        `^${path
          .replaceAll('.', '\\.')
          .replaceAll('*', '.*')
          .replace(/:(\w+)/g, '(?<$1>[^/]+)')}$`,
      )
    : path

/** Trusts every proxy. */
export function forwardedOf({ headers, socket }: IncomingMessage): Forwarded {
  const first = (name: string) => headers[`x-forwarded-${name}`]?.toString().split(',')[0].trim()
  return {
    ip: first('for') ?? socket.remoteAddress ?? '',
    scheme: first('proto') ?? ((socket as any).encrypted ? 'https' : 'http'),
    host: first('host') ?? headers.host ?? '',
  }
}

const parseBody: Middleware = (req, _res, next) => {
  const type = /^(application\/json|text\/plain)/.exec(req.headers['content-type'])?.[0]
  if (!type) return next()
  return req.toArray().then((chunks: Buffer[]) => {
    const text = String(Buffer.concat(chunks))
    req.body = type === 'text/plain' ? text : JSON.parse(text || '{}')
    next()
  })
}

function send(res: any, body: any) {
  if (body === undefined) return res.end()
  if (body?.pipe) return pipeline(body, res, () => {})
  const [type, bytes] = Buffer.isBuffer(body)
    ? ['application/octet-stream', body]
    : typeof body === 'string'
      ? ['text/plain; charset=utf-8', body]
      : ['application/json', JSON.stringify(body)]
  if (!res.hasHeader('content-type')) res.setHeader('content-type', type)
  // Node gives the length itself, except to HEAD.
  if (res.req.method === 'HEAD') res.setHeader('content-length', Buffer.byteLength(bytes))
  res.end(bytes)
}

function sendError(res: any, error: any) {
  if (res.headersSent) return void (res.writableEnded || res.destroy())
  res.statusCode = error.statusCode ?? 500
  send(res, String(error))
}

const notFound: Middleware = (_req, res) => sendError(res, Object.assign(new Error(), { statusCode: 404 }))

const asHook =
  (handler: Handler): Middleware =>
  async (req, res, next) => {
    const body = await handler(contextOf(req, res))
    if (typeof body === 'string') send(res, body)
    else next()
  }

async function run([first, ...rest]: Middleware[], req: any, res: any) {
  try {
    await first(req, res, (error) => (error ? sendError(res, error) : run(rest, req, res)))
  } catch (error) {
    sendError(res, error)
  }
}

function create({ trustProxy = false }): Builder {
  const routes: Route[] = []
  const beforeMillpond = [parseBody]
  const afterMillpond: Middleware[] = []
  let host: NodeHost | undefined
  let unrouted: NodeRoute

  const find = (method: string, path: string) =>
    routes.find((route) => route.method === method && route.matcher.test(path))

  /** Millpond runs in one call, unless the app has hooks that belong between its two parts. */
  function aroundHooks(route: NodeRoute, hooks: Middleware[]): Middleware[] {
    if (hooks.length === 0) return [route.serve.bind(route)]
    return [route.arrive.bind(route), ...hooks, route.handle.bind(route)]
  }

  function listener(req: any, res: any) {
    const [path, ...query] = req.url.split('?')
    const route = find(req.method, path) ?? (req.method === 'HEAD' ? find('GET', path) : undefined)
    const params = Object.entries(route?.matcher.exec(path)?.groups ?? {})
    const { ip, scheme } = forwardedOf(trustProxy ? req : { headers: {}, socket: req.socket })
    Object.assign(req, {
      ip,
      protocol: scheme,
      originalUrl: req.url,
      params: Object.fromEntries(params.map(([name, value]) => [name, querystring.unescape(value)])),
      query: Object.fromEntries(new URLSearchParams(query.join('?'))),
    })
    const middle = aroundHooks(route?.millpond ?? unrouted, [...afterMillpond, ...(route?.before ?? [])])
    run([...beforeMillpond, ...middle, route?.handler ?? notFound], req, res)
  }

  const server = createServer({ keepAliveTimeout: KEEP_ALIVE }, listener)
  /** `use` takes middleware in the style of Connect, such as `cors` and `compression`. */
  const app = {
    use(...middleware: Middleware[]) {
      ;(host ? afterMillpond : beforeMillpond).push(...middleware)
      return app
    },
  }
  return {
    app,
    route(method, path, options, handler, before) {
      routes.push({
        method,
        matcher: matcherOf(path),
        millpond: (host as NodeHost).route(method, String(path), options),
        isCached: Boolean(options?.cache),
        before: before ? [asHook(before)] : [],
        handler: async (req, res) => send(res, await handler(contextOf(req, res))),
      })
    },
    hook: (handler) => app.use(asHook(handler)),
    lateHook(handler) {
      app.use((req, res, next) => {
        onHeaders(res, () => handler(contextOf(req, res)))
        next()
      })
    },
    async addMillpond(options) {
      const reachesCache = (path: string) => find('GET', path)?.isCached === true
      host = new NodeHost(options, { listener, reachesCache, ...(trustProxy && { forwardedOf }) })
      unrouted = host.route('', '')
      return host.pond
    },
    async listen() {
      await once(server.listen(0, '127.0.0.1'), 'listening')
      return (server.address() as any).port
    },
    async close() {
      await host?.pond.close()
      server.closeAllConnections()
      server.close()
    },
  }
}

export const nodeHost: Host = { name: 'node:http', framework: 'node', isHttp2: false, create }

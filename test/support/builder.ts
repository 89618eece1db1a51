/** A server that closed an idle connection could cross a client's next request on it. */
export const KEEP_ALIVE = 900_000

/** What a test's handler sees, on any host. It returns the body. */
export interface Context {
  request: any
  reply: any
  headers: Record<string, any>
  set(name: string, value: string | string[]): Context
  status(code: number): Context
}

export type Handler = (context: Context) => unknown

/** An app under construction, on any host. */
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
  framework: 'fastify' | 'express' | 'node'
  isHttp2: boolean
  create(settings: { trustProxy?: boolean }): Builder
}

export function contextOf(request: any, reply: any): Context {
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
      if (reply.status) reply.status(code)
      else reply.statusCode = code
      return context
    },
  }
  return context
}

import type { Application, NextFunction, Request, Response } from 'express'

// Express turns Node's request and response into its own by giving them the app's prototypes. `pond.front` answers
// before Express, and does the same itself if a callback of the app's needs them. That is how `front`
// saves the cost of the swap on a hit.
//
// `pond.front(app)` throws at an app that lacks the two prototypes.

/** Express 4 parses the query in a middleware. Parsed on demand, a parser's error is a callback's error. */
const LATE_QUERY: PropertyDescriptor = {
  configurable: true,
  get(this: Request) {
    return this.app.get('query parser fn')?.(/\?(.*)/.exec(this.url)?.[1] ?? '') ?? {}
  },
}

type Prototypes = Record<'request' | 'response', object>

export function hasPrototypes(app: object): app is Application {
  const { request, response } = app as Partial<Prototypes>
  return typeof request === 'object' && typeof response === 'object'
}

/** `sendFile` and `render` report their errors through `next`. */
export function addPrototypes(app: Application, req: Request, res: Response, next: NextFunction): void {
  const { request, response } = app as unknown as Prototypes
  Object.setPrototypeOf(Object.assign(req, { res, next }), request)
  Object.setPrototypeOf(Object.assign(res, { locals: Object.create(null) }), response)
  if (!('query' in req)) Object.defineProperty(req, 'query', LATE_QUERY)
}

/** Express 4's own middleware parses the query only if the request has none. */
export function removeLateQuery(req: Request): void {
  if (Object.hasOwn(req, 'query')) Reflect.deleteProperty(req, 'query')
}

import type { Request } from 'express'

// `res.send` answers 304 by itself if `req.fresh` says so. That getter knows only two of the conditions, and gives up
// on a reload, so it is shadowed while `send` runs and the header policy judges instead.
//
// A request with a `fresh` of its own is left alone. Were Express to stop reading `fresh`, its 304 would pass through.

export function withoutFreshness<Result>(req: Request, send: () => Result): Result {
  const { headers } = req
  const isConditional = (headers['if-none-match'] ?? headers['if-modified-since']) !== undefined
  if (!isConditional || Object.hasOwn(req, 'fresh')) return send()
  Object.defineProperty(req, 'fresh', { value: false, configurable: true })
  try {
    return send()
  } finally {
    Reflect.deleteProperty(req, 'fresh')
  }
}

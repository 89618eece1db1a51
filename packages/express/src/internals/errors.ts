import type { Application, Request } from 'express'
import { layersOf } from './layers.ts'
import { warnOfMissing } from './missing.ts'

// A handler may fail halfway through its body, and an error handler may then end the response as if it were whole.
// Express has no event for an error, but every error reaches its handler through one private method of the router's
// layers. That method is wrapped, once for each copy of Express, so a request that does not fail pays nothing.
//
// Without the method, Millpond warns. It then knows a broken body only by a changed status or a closed connection.

type HandleError = (this: unknown, error: unknown, req: Request, ...rest: unknown[]) => unknown

/** The method's name in Express 5 and in Express 4. */
const NAMES = ['handleError', 'handle_error']

/** The apps that have been looked at, and the layer prototypes that have been wrapped. */
const watched = new WeakSet<object>()

/** Calls `listener` for each request that has failed, before an error handler runs. */
export function watchErrors(app: Application, listener: (req: Request) => void): void {
  if (watched.has(app)) return
  watched.add(app)
  const [layer] = layersOf(app)
  const prototype: Record<string, HandleError | undefined> = layer ? Object.getPrototypeOf(layer) : {}
  if (watched.has(prototype)) return
  watched.add(prototype)
  const name = NAMES.find((each) => typeof prototype[each] === 'function')
  if (!name) {
    warnOfMissing('Layer.handleError', 'a partial body that an error handler ends may be stored')
    return
  }
  const handleError = prototype[name] as HandleError
  prototype[name] = function (error, req, ...rest) {
    listener(req)
    return handleError.call(this, error, req, ...rest)
  }
}

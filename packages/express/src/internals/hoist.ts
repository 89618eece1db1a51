import type { Application } from 'express'
import { type Layer, layersOf } from './layers.ts'

// Under Nest, Millpond is mounted as the app is created, so that the app's own middleware has a session. CORS is
// enabled after that, and a browser cannot read a 429 or an early hit without its headers. Express can only add
// middleware at the end, so the layers of the `cors` package are moved within the router's private stack.
//
// A stack that cannot be read is left as it is, and refusals then lack the headers.

const CORS = 'corsMiddleware'

/** Moves the app's CORS middleware to just before one of its layers. */
export function hoistCors(app: Application, before: Layer | undefined): void {
  const stack = layersOf(app)
  const index = before ? stack.indexOf(before) : -1
  if (index === -1) return
  const rest = stack.splice(index)
  stack.push(...rest.filter(({ name }) => name === CORS), ...rest.filter(({ name }) => name !== CORS))
}

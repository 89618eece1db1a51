import type { IncomingMessage, RequestListener, Server } from 'node:http'
import { noop } from '@millpond/core'
import type { Application, NextFunction, Request, RequestHandler } from 'express'

// Undocumented links between a request, its app and its server. Each function says what it is for, and what it does
// where the link is missing.

/** The app that has mounted this one. Without `parent`, an app counts as the outermost, and warming enters there. */
export function parentOf(app: object): Application | undefined {
  return (app as { parent?: Application }).parent
}

export function rootOf(app: Application): Application {
  const parent = parentOf(app)
  return parent ? rootOf(parent) : app
}

/** Background refreshes enter where the request did. Without `socket.server`, they enter at the outermost app. */
export function listenerOf({ socket }: IncomingMessage, app: Application): RequestListener {
  const { server } = socket as { server?: Server }
  return server?.listenerCount('request') ? (req, res) => server.emit('request', req, res) : rootOf(app)
}

/**
 * Whether Express believes this X-Forwarded-Host. Without the compiled `trust proxy` setting, that shows in whether
 * `req.hostname` was taken from it.
 */
export function trustsForwardedHost(req: Request, forwarded: string): boolean {
  const trusts: unknown = req.app.get('trust proxy fn')
  if (typeof trusts === 'function') return Boolean(trusts(req.socket.remoteAddress, 0))
  return Boolean(req.app.get('trust proxy')) && forwarded.replace(/:\d+$/, '') === req.hostname
}

/**
 * The `next` of the router that the request is in, which leads to the error handlers after its handler. Without it,
 * an error goes to the `next` of Millpond's last middleware.
 */
export function routerNextOf(req: Request): NextFunction | undefined {
  return req.next
}

/**
 * With these members, `app.use` takes middleware for an app and tells it where it is mounted. `cache.warm` needs the
 * app. If Express takes it for plain middleware instead, the app is learned from the first miss.
 */
export function subAppMembers(handle: RequestHandler, onMount: (app: Application) => void): object {
  return { handle, set: noop, emit: (_event: 'mount', app: Application) => onMount(app) }
}

import type { FastifyReply, FastifyRequest } from 'fastify'
import { COMPRESS_HOOK } from './compress-hook.ts'
import { HEAD_HOOK } from './route-hooks.ts'

// Fastify keeps a route's hooks and a reply's headers and trailers under symbols of its own. Millpond needs the hooks
// to run before the app's onSend hooks, which no public call allows, and the trailers to take them off a 304. The
// other uses (`isBare`, `configOf` and `dropOnRequest`) are for speed alone.
//
// Each copy of Fastify has its own symbols, and Nest brings a copy. So a symbol is looked for again when an object lacks
// the last one found. If there is none, Millpond warns and does without, as each `reader` below says.

type Hook = { readonly name: string }

interface RouteContext {
  config: object
  onRequest?: Hook[] | null
  onResponse?: Hook[] | null
  onSend?: Hook[] | null
}

/** Reads a field that Fastify keeps under a symbol of its own. It gives undefined if there is no such symbol. */
function reader<T>(description: string, consequence: string): (owner: object) => T | undefined {
  let key: symbol | null | undefined
  return (owner) => {
    const fields = owner as Record<symbol, T>
    const known = key && fields[key]
    if (key === null || known !== undefined) return key ? (known as T) : undefined
    const found = Object.getOwnPropertySymbols(owner).find((own) => own.description === description)
    if (!found && !key) {
      const message = `This version of Fastify has no ${description}, so ${consequence}. Update Millpond.`
      process.emitWarning(message, { code: 'MILLPOND_FASTIFY_INTERNALS' })
    }
    key = found ?? key ?? null
    return found && fields[found]
  }
}

export const contextOf = reader<RouteContext>(
  'fastify.context',
  "Millpond cannot run ahead of the app's onSend hooks, and stores no responses",
)
export const headersOf = reader<object>('fastify.reply.headers', 'hits are slower')
const trailersOf = reader<object | null>(
  'fastify.reply.trailers',
  'hits are slower, and trailers are computed for a 304',
)

/** Takes the trailers off a reply that will have no body. It gives false if it cannot tell that none is left. */
export function dropTrailers(reply: FastifyReply): boolean {
  const trailers = trailersOf(reply)
  if (trailers) for (const name of Object.keys(trailers)) reply.removeTrailer(name)
  return trailers === null
}

/** Whether Fastify holds no header or trailer for the reply. */
export function isBare(reply: FastifyReply): boolean {
  // `reply.getHeaders` would make copies.
  for (const _name in headersOf(reply) ?? reply.getHeaders()) return false
  return trailersOf(reply) === null
}

/** `request.routeOptions.config`, without the object that `routeOptions` builds on every read. */
export function configOf(request: FastifyRequest): object {
  return contextOf(request)?.config ?? request.routeOptions.config
}

/** Fastify binds hooks, so ours can be found again only by name. After a minifier, the app's might have the same. */
export function fixNames(hooks: Record<string, Hook>): void {
  for (const [value, hook] of Object.entries(hooks)) Object.defineProperty(hook, 'name', { value })
}

const isCopyOf = (hook: Hook, { name }: Hook): boolean => name.replace(/^(?:bound )+/, '') === hook.name

/** Takes a hook off the request's route. On a route with no others, Fastify then skips the stage altogether. */
export function dropOnRequest(request: FastifyRequest, hook: Hook): void {
  const context = contextOf(request)
  const others = context?.onRequest?.filter((other) => !isCopyOf(hook, other))
  if (context && others) context.onRequest = others.length > 0 ? others : null
}

export interface HookLayout {
  /** The app has onSend hooks on this route, and ours stand around them. */
  readonly surrounds: boolean
  /** Ours is the only onSend hook. */
  readonly isAlone: boolean
  readonly hasOnResponse: boolean
  /** Ours is known to be the first onSend hook, so it sees what the handler sent. */
  readonly isFirst: boolean
  /** One of the app's hooks is that of @fastify/compress. */
  readonly compresses: boolean
  /** And there is no other, so none of the app's own code gets the body. */
  readonly onlyCompresses: boolean
}

/**
 * Puts `first` before a route's onSend hooks, `between` among them, and `last` after them.
 *
 * The app's onSend hooks run on hits too. If the cache saw a response after them, it would store what they
 * had compressed, wrapped or stamped for one request, and they would do it again to every hit. A 304, though,
 * has to be decided on the body that they make.
 */
export function arrangeOnSend(request: FastifyRequest, first: Hook, between: Hook, last: Hook): HookLayout {
  const context = contextOf(request)
  if (!context)
    return {
      surrounds: false,
      isAlone: false,
      hasOnResponse: false,
      isFirst: false,
      compresses: false,
      onlyCompresses: false,
    }
  const ours = [first, between, last]
  const others = (context.onSend ?? []).filter((other) => !ours.some((hook) => isCopyOf(hook, other)))
  // Fastify's own hook for HEAD routes throws the body away.
  const found = others.findIndex(({ name }) => name.endsWith(HEAD_HOOK))
  const tail = found === -1 ? [] : others.splice(found)
  const surrounded = others.flatMap((hook, index) => [hook, index === others.length - 1 ? last : between])
  context.onSend = [first, ...surrounded, ...tail]
  const compresses = others.some(({ name }) => name.endsWith(COMPRESS_HOOK))
  return {
    surrounds: others.length > 0,
    isAlone: context.onSend.length === 1,
    hasOnResponse: !!context.onResponse,
    isFirst: true,
    compresses,
    onlyCompresses: compresses && others.length === 1,
  }
}

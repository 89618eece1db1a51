// An empty session is a guest's. But its id may still be the key to a cart, so a page that used the id is that
// guest's own. These functions hear of each read of the id, in the places where the session packages keep it.
//
// Each checks for the shape that it knows. A session of another shape is left as it is, and only its data counts.
// The accessors are shared by all requests, because V8 would keep a closure, and its request, in the old generation.

type Fields = Record<string, unknown>

export interface IdListener {
  noteIdRead(): void
}

const ID = Symbol('millpond.sessionId')

interface Watched {
  [ID]: { readonly listener: IdListener; value: unknown }
}

/** Those of @fastify/session are accessors of its class. */
const INHERITED_IDS = ['sessionId', 'encryptedSessionId'].map((name): [string, PropertyDescriptor] => [
  name,
  {
    configurable: true,
    get(this: Watched): unknown {
      this[ID]?.listener.noteIdRead()
      return Reflect.get(Object.getPrototypeOf(this), name, this)
    },
  },
])

function getOwnId(this: Watched): unknown {
  this[ID].listener.noteIdRead()
  return this[ID].value
}

function setOwnId(this: Watched, value: unknown): void {
  this[ID].value = value
}

const stateOf = (listener: IdListener, value?: unknown): PropertyDescriptor => ({
  value: { listener, value },
  configurable: true,
})

/** express-session sets `req.sessionID` before it sets `req.session`. */
export function watchRequestId(request: object, listener: IdListener): void {
  const id = Object.getOwnPropertyDescriptor(request, 'sessionID')
  if (id?.writable && Reflect.defineProperty(request, ID, stateOf(listener, id.value)))
    Reflect.defineProperty(request, 'sessionID', { get: getOwnId, set: setOwnId })
}

/**
 * Gives the session to use from now on. express-session's `id` cannot be redefined, so a session that nobody else
 * holds yet (`isNew`) is replaced by its twin.
 */
export function withIdWatched(session: Fields, isNew: boolean, listener: IdListener): Fields {
  const prototype = Object.getPrototypeOf(session)
  const id = isNew ? Object.getOwnPropertyDescriptor(session, 'id') : undefined
  if (id?.configurable === false && 'value' in id) {
    const own = Object.getOwnPropertyDescriptors(session)
    return Object.create(prototype, { ...own, id: { get: getOwnId }, [ID]: stateOf(listener, id.value) })
  }
  for (const [name, accessor] of prototype ? INHERITED_IDS : []) {
    const inherited = Object.getOwnPropertyDescriptor(prototype, name)
    if (inherited?.get && !inherited.set && Reflect.defineProperty(session, ID, stateOf(listener)))
      Reflect.defineProperty(session, name, accessor)
  }
  return session
}

// An empty session is a guest's. But its id may still be the key to a cart, so a page that used the id is that
// guest's own. These functions hear of each read of the id, in the places where the session packages keep it.
//
// Each checks for the shape that it knows. A session of another shape is left as it is, and only its data counts.

type Fields = Record<string, unknown>

/** express-session and @fastify/session, in that order. */
const ID_FIELDS = ['id', 'sessionId', 'encryptedSessionId']

/** express-session sets `req.sessionID` before it sets `req.session`. */
export function watchRequestId(request: object, onRead: () => void): void {
  let { value, writable } = Object.getOwnPropertyDescriptor(request, 'sessionID') ?? {}
  if (!writable) return
  Reflect.defineProperty(request, 'sessionID', {
    get() {
      onRead()
      return value
    },
    set(id) {
      value = id
    },
  })
}

/**
 * Gives the session to use from now on. express-session's `id` cannot be redefined, so a session that nobody else
 * holds yet (`isNew`) is replaced by its twin.
 */
export function withIdWatched(session: Fields, isNew: boolean, onRead: () => void): Fields {
  const prototype = Object.getPrototypeOf(session)
  const id = Object.getOwnPropertyDescriptor(session, 'id')
  if (isNew && id?.configurable === false && 'value' in id) {
    const get = (): unknown => {
      onRead()
      return id.value
    }
    return Object.create(prototype, { ...Object.getOwnPropertyDescriptors(session), id: { get } })
  }
  for (const name of prototype ? ID_FIELDS : []) {
    const inherited = Object.getOwnPropertyDescriptor(prototype, name)
    if (!inherited?.get) continue
    const get = (): unknown => {
      onRead()
      return inherited.get?.call(session)
    }
    Reflect.defineProperty(session, name, { ...inherited, get, enumerable: false })
  }
  return session
}

import { watchRequestId, withIdWatched } from './session-ids.ts'

// Watches a `request.session` that another package supplies, to learn whether the app has looked at it.
//
// The property is replaced with an accessor, and the session object itself is left alone. The package may run
// before Millpond does, so a setter on the requests' prototype catches its assignment in either order. Where the
// session got past that, as with a package that defines its own accessor, earlier reads are unknown and are assumed.

const WATCH = Symbol('millpond.sessionWatch')
/** On a prototype that has been seen: the `session` accessor that it came with, or null. */
const INHERITED = Symbol('millpond.inheritedSession')

interface Holder {
  session?: unknown
  headers?: { cookie?: string }
  [WATCH]?: SessionWatch
  [INHERITED]?: PropertyDescriptor | null
}

type Fields = Record<string, unknown>

const isObject = (value: unknown): value is Fields => typeof value === 'object' && value !== null

/** connect-flash and Passport leave empty objects in a guest's session. */
function isBlank(value: unknown): boolean {
  if (!isObject(value)) return value === undefined || value === null
  return (Array.isArray(value) || value.constructor?.name === 'Object') && Object.keys(value).length === 0
}

function holdsData(session: unknown): boolean {
  if (!isObject(session)) return Boolean(session)
  // @fastify/secure-session gives its fields through `data()`.
  const fields = typeof session.data === 'function' ? session.data() : session
  const hidesFields = fields === session && typeof session.get === 'function' && !('cookie' in session)
  if (hidesFields) return session.size !== 0
  return Object.entries(fields ?? {}).some(
    ([name, value]) => name !== 'cookie' && typeof value !== 'function' && !isBlank(value),
  )
}

/** express-session reads the property while it sets a session up. Its last step gives the session its own `save`. */
function isBeingSetUp(session: unknown, holder: Holder): boolean {
  return (
    isObject(session) &&
    Object.hasOwn(session, 'req') &&
    session.req === holder &&
    !Object.hasOwn(session, 'save')
  )
}

export class SessionWatch {
  readonly #holder: Holder
  /** The accessor that ours has replaced. Without one, the session is in `#value`. */
  readonly #inner: PropertyDescriptor | undefined
  readonly #isLate: boolean
  #value: unknown
  #wasRead = false
  #wasSomeones = false
  /** Once the response exists, the package reads the session to save it, and that says nothing of the page. */
  isPaused = false

  constructor(holder: Holder, replaced: PropertyDescriptor | undefined) {
    this.#holder = holder
    this.#inner = replaced?.get && replaced
    this.#value = replaced?.value
    this.#isLate = replaced !== undefined
    Reflect.defineProperty(holder, WATCH, { value: this, configurable: true })
    Reflect.defineProperty(holder, 'session', WATCHED)
    watchRequestId(holder, this)
    if (!isObject(this.#value)) return
    withIdWatched(this.#value, false, this)
    // It is too late to hear of reads of express-session's id. One that the visitor has sent back may name a cart.
    const { id } = this.#value
    this.#wasSomeones = Object.hasOwn(this.#value, 'id') && !!holder.headers?.cookie?.includes(String(id))
  }

  /** The visitor has something in the session, or had during this request. */
  get isSomeones(): boolean {
    this.#wasSomeones ||= holdsData(this.#session)
    return this.#wasSomeones
  }

  /** Fastify's plugins hold the place with null until their hook has run. */
  get isLoaded(): boolean {
    return isObject(this.#session)
  }

  get wasRead(): boolean {
    if (this.#wasRead) return true
    const mayHaveBeenRead = this.#isLate || isBeingSetUp(this.#value, this.#holder)
    return mayHaveBeenRead && this.isSomeones
  }

  get #session(): unknown {
    return this.#inner ? this.#inner.get?.call(this.#holder) : this.#value
  }

  read(): unknown {
    const session = this.#session
    if (this.isPaused || isBeingSetUp(session, this.#holder)) return session
    this.#wasRead = true
    this.#wasSomeones ||= holdsData(session)
    return session
  }

  write(value: unknown): void {
    if (this.#inner) this.#inner.set?.call(this.#holder, value)
    else if (!isObject(value)) this.#value = value
    else this.#value = withIdWatched(value, isBeingSetUp(value, this.#holder), this)
  }

  noteIdRead(): void {
    if (!this.isPaused && !isBeingSetUp(this.#value, this.#holder)) this.#wasRead = this.#wasSomeones = true
  }
}

const WATCHED: PropertyDescriptor = {
  configurable: true,
  enumerable: true,
  get(this: Holder) {
    return this[WATCH]?.read()
  },
  set(this: Holder, value: unknown) {
    this[WATCH]?.write(value)
  },
}

const AWAITED: PropertyDescriptor = {
  configurable: true,
  get: () => undefined,
  set(this: Holder, value: unknown) {
    new SessionWatch(this, undefined).write(value)
  },
}

function inheritedDescriptor(owner: object | null): PropertyDescriptor | undefined {
  if (!owner) return undefined
  return (
    Object.getOwnPropertyDescriptor(owner, 'session') ?? inheritedDescriptor(Object.getPrototypeOf(owner))
  )
}

/** Catches the sessions of this request and of all later ones of its app. */
export function expectSessions(request: object, raw: object): void {
  if (INHERITED in request) return
  const prototype = Object.getPrototypeOf(request)
  // Node's own class belongs to every server of the process.
  if (request === raw && Object.hasOwn(prototype, 'constructor')) return
  const inherited = inheritedDescriptor(prototype)
  Object.defineProperty(prototype, INHERITED, { value: inherited?.get ? inherited : null })
  if (!inherited) Object.defineProperty(prototype, 'session', AWAITED)
}

/**
 * The watch on a request's session, begun now if need be. Nothing where it has no session. Millpond's own session is
 * an accessor that reports its reads itself, so where that may be in use, no accessor is replaced.
 */
export function sessionWatchOf(request: object, mayBeOurs: boolean): SessionWatch | undefined {
  const holder = request as Holder
  const descriptor = Object.hasOwn(holder, 'session')
    ? Object.getOwnPropertyDescriptor(holder, 'session')
    : holder[INHERITED]
  if (!descriptor) return undefined
  if (descriptor.get === WATCHED.get) return holder[WATCH]
  return mayBeOurs && descriptor.get ? undefined : new SessionWatch(holder, descriptor)
}

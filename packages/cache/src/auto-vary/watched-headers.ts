import { inspect } from 'node:util'
import { CopyFilter } from './copies.ts'

// A proxy around the headers would be simpler, but `structuredClone` and `postMessage` refuse one, and code that
// took the object earlier would get past it. So the object itself is changed until `stop`: each header that is there
// becomes an accessor, and a proxy as its prototype hears of those that are not. `Object.hasOwn` reaches neither,
// and `in` only the second.
//
// V8 keeps accessors and prototypes in its old generation. One that referred to its request would keep that alive,
// V8 would conclude that requests live long, and every hit would cost a sixth more. So the accessors are shared, and
// the proxy lets go of everything but names when the watch stops.

export type Fields = Record<string, unknown>

/** Leads from watched headers to their watch. It is answered by the prototype, so that no copy shows it. */
const WATCH = Symbol('millpond.headerWatch')

const MOST_ACCESSORS = 500
const accessors = new Map<string, PropertyDescriptor>()

function accessorOf(name: string): PropertyDescriptor {
  return accessors.get(name) ?? addAccessor(name)
}

function addAccessor(name: string): PropertyDescriptor {
  const get = function (this: object): unknown {
    return WatchedHeaders.of(this)?.read(name, get)
  }
  const set = function (this: object, value: unknown): void {
    WatchedHeaders.of(this)?.write(name, value)
  }
  const accessor = { get, set }
  // Clients choose the names.
  if (accessors.size === MOST_ACCESSORS) accessors.clear()
  accessors.set(name, accessor)
  return accessor
}

/** False for a header that the app has added or defined anew. */
function hasAccessor(headers: Fields, name: string): boolean {
  const getter = Object.getOwnPropertyDescriptor(headers, name)?.get
  return getter !== undefined && getter === accessors.get(name)?.get
}

const isEnumerable = (headers: Fields, name: string): boolean =>
  Object.prototype.propertyIsEnumerable.call(headers, name)

/** The prototype of watched headers, which is asked for the headers that the request lacks. */
class AbsentHeaders implements ProxyHandler<object> {
  /** Those whose value was asked for, and those that were tested for with `in`. */
  asked: Set<string> | undefined
  tested: Set<string> | undefined
  watch: WatchedHeaders | undefined

  get(target: object, name: string | symbol, receiver: unknown): unknown {
    if (name === WATCH) return this.watch
    // A log line would otherwise show [Getter/Setter] for each value.
    if (name === inspect.custom) return plainCopy
    if (name === 'hasOwnProperty' && name in target) return hasOwn
    if (typeof name !== 'string' || name in target) return Reflect.get(target, name, receiver)
    this.asked ??= new Set()
    this.asked.add(name)
    return undefined
  }

  has(target: object, name: string | symbol): boolean {
    if (typeof name !== 'string' || name in target) return name in target
    this.tested ??= new Set()
    this.tested.add(name)
    return false
  }
}

function plainCopy(this: Fields): Fields {
  return { ...this }
}

function hasOwn(this: Fields, name: string): boolean {
  WatchedHeaders.of(this)?.noteByName(String(name))
  return Object.hasOwn(this, name)
}

/** One headers object, while its reads are noted. */
export class WatchedHeaders {
  readonly headers: Fields
  readonly #values: Fields
  readonly #prototype: object | null
  readonly #filter: CopyFilter
  readonly #absent = new AbsentHeaders()
  #isWatching = true

  /** The app may read through an object that inherits from the headers, or through a proxy of its own. */
  static of(reader: object): WatchedHeaders | undefined {
    return (reader as { [WATCH]?: WatchedHeaders })[WATCH]
  }

  constructor(headers: Fields) {
    this.headers = headers
    this.#values = { ...headers }
    this.#prototype = Object.getPrototypeOf(headers)
    const present = Object.keys(this.#values)
    this.#filter = new CopyFilter(present)
    const isOpen = Object.isExtensible(headers)
    for (const name of present) {
      // If the app has frozen the object, any header may have been read.
      if (!isOpen || !Reflect.defineProperty(headers, name, accessorOf(name))) this.noteByName(name)
    }
    // This comes last, as V8 then has less to copy.
    Reflect.setPrototypeOf(headers, new Proxy(this.#prototype ?? Object.create(null), this.#absent))
    this.#absent.watch = this
  }

  get names(): readonly string[] {
    const { asked, tested } = this.#absent
    const present = this.#filter.names
    return asked || tested ? [...present, ...(asked ?? []), ...(tested ?? [])] : present
  }

  /** The headers that were only tested for with `in`. Had they been there, that could not have been seen. */
  get testedNames(): readonly string[] {
    const { asked, tested } = this.#absent
    return tested ? [...tested].filter((name) => !asked?.has(name)) : []
  }

  read(name: string, getter: () => unknown): unknown {
    if (this.#isWatching) this.#filter.noteRead(name, getter)
    return this.#values[name]
  }

  write(name: string, value: unknown): void {
    this.#values[name] = value
  }

  noteByName(name: string): void {
    this.#filter.noteByName(name)
  }

  /** Makes the object a plain one again. If the app has frozen it meanwhile, its accessors stay and pass through. */
  stop(): void {
    const { headers } = this
    this.#isWatching = false
    if (!Object.isExtensible(headers)) return
    const names = Object.getOwnPropertyNames(headers)
    const values = names.map((name) => (hasAccessor(headers, name) ? this.#values[name] : headers[name]))
    Reflect.setPrototypeOf(headers, this.#prototype)
    this.#absent.watch = undefined
    // V8 deletes and adds a property sooner than it redefines one. But that would show a header that the app has hidden.
    names.forEach((name, index) => {
      const value = values[index]
      if (isEnumerable(headers, name) && Reflect.deleteProperty(headers, name)) headers[name] = value
      else Reflect.defineProperty(headers, name, { value, writable: true })
    })
  }
}

import { inspect } from 'node:util'
import { LRUCache } from 'lru-cache'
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

const accessors = new LRUCache<string, PropertyDescriptor>({
  max: 500,
  memoMethod(name) {
    const get = function (this: object): unknown {
      return WatchedHeaders.of(this)?.read(name, get)
    }
    const set = function (this: object, value: unknown): void {
      WatchedHeaders.of(this)?.write(name, value)
    }
    return { get, set }
  },
})

/** The prototype of watched headers, which is asked for the headers that the request lacks. */
class AbsentHeaders implements ProxyHandler<object> {
  /** Those whose value was asked for, and those that were tested for with `in`. */
  readonly asked = new Set<string>()
  readonly tested = new Set<string>()
  watch: WatchedHeaders | undefined

  get(target: object, name: string | symbol, receiver: unknown): unknown {
    if (name === WATCH) return this.watch
    // A log line would otherwise show [Getter/Setter] for each value.
    if (name === inspect.custom) return plainCopy
    if (name === 'hasOwnProperty' && name in target) return hasOwn
    if (typeof name !== 'string' || name in target) return Reflect.get(target, name, receiver)
    this.asked.add(name)
    return undefined
  }

  has(target: object, name: string | symbol): boolean {
    if (typeof name !== 'string' || name in target) return name in target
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
  readonly #headers: Fields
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
    this.#headers = headers
    this.#values = { ...headers }
    this.#prototype = Object.getPrototypeOf(headers)
    const present = Object.keys(this.#values)
    this.#filter = new CopyFilter(present)
    const absent = new Proxy(this.#prototype ?? Object.create(null), this.#absent)
    this.#absent.watch = this
    Reflect.setPrototypeOf(headers, absent)
    for (const name of present) {
      // If the app has frozen the object, any header may have been read.
      if (!Reflect.defineProperty(headers, name, accessors.memo(name))) this.noteByName(name)
    }
  }

  get names(): string[] {
    return [...this.#filter.names, ...this.#absent.asked, ...this.#absent.tested]
  }

  /** The headers that were only tested for with `in`. Had they been there, that could not have been seen. */
  get testedNames(): string[] {
    return [...this.#absent.tested].filter((name) => !this.#absent.asked.has(name))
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

  /** Makes the object a plain one again. */
  stop(): void {
    const headers = this.#headers
    this.#isWatching = false
    for (const name of Object.keys(this.#values)) {
      if (Object.hasOwn(headers, name))
        Reflect.defineProperty(headers, name, { value: headers[name], writable: true })
    }
    if (Reflect.setPrototypeOf(headers, this.#prototype)) this.#absent.watch = undefined
  }
}

import type { IncomingMessage } from 'node:http'
import { inspect } from 'node:util'
import type { HostRequest } from '@millpond/core'
import { CopyFilter } from './copies.ts'

type Fields = Record<string, unknown>

/**
 * Notes which request headers a handler reads.
 *
 * A proxy around the headers would be simpler, but `structuredClone` and `postMessage` refuse one, and code that
 * took the object earlier would get past it. So the object itself is changed until `stop`: each header that is there
 * becomes an accessor, and a proxy as its prototype hears of those that are not. `Object.hasOwn` reaches neither,
 * and `in` only the second.
 */
export class HeaderWatch {
  readonly #filters: CopyFilter[] = []
  readonly #restorers: (() => void)[] = []
  /** The absent headers that the handler tested for with `in`, and those whose value it asked for. */
  readonly #tested = new Set<string>()
  readonly #asked = new Set<string>()
  #isWatching = true

  constructor({ native, raw, headers, appHeaders }: HostRequest) {
    this.#watch(headers)
    // Fastify makes a new object for each read of `request.headers` once a validator or a hook has assigned to it.
    this.#followAssignments(native as object, appHeaders === headers ? headers : this.#watch(appHeaders))
    this.#watchDistinct(raw)
  }

  get names(): string[] {
    return this.#filters.flatMap((filter) => filter.names)
  }

  /** The headers that the handler only tested for with `in`. Had they been there, that could not have been seen. */
  get testedNames(): string[] {
    return [...this.#tested].filter((name) => !this.#asked.has(name))
  }

  stop(): void {
    this.#isWatching = false
    for (const restore of this.#restorers.splice(0)) restore()
  }

  /** Middleware may replace the whole object, as in `req.headers = { ...req.headers, more }`. */
  #followAssignments(request: object, watched: Fields): void {
    if (Object.hasOwn(request, 'headers')) return
    const prototype = Object.getPrototypeOf(request)
    let current = watched
    this.#restorers.push(() => Reflect.deleteProperty(request, 'headers'))
    Object.defineProperty(request, 'headers', {
      configurable: true,
      get: () => current,
      set: (assigned: Fields) => {
        Reflect.set(prototype, 'headers', assigned, request)
        const next = Reflect.get(prototype, 'headers', request)
        if (next !== current) current = typeof next === 'object' && next ? this.#watch(next) : next
      },
    })
  }

  /** Node builds `headersDistinct` when it is first asked for, so it is watched from then on. */
  #watchDistinct(raw: IncomingMessage): void {
    if (!('headersDistinct' in raw)) return
    Object.defineProperty(raw, 'headersDistinct', {
      configurable: true,
      get: () => {
        Reflect.deleteProperty(raw, 'headersDistinct')
        return this.#isWatching ? this.#watch(raw.headersDistinct) : raw.headersDistinct
      },
    })
  }

  #watch(headers: Fields): Fields {
    const values = { ...headers }
    const present = Object.keys(values)
    const filter = new CopyFilter(present)
    const prototype = Object.getPrototypeOf(headers)
    for (const name of present) {
      const get = (): unknown => {
        if (this.#isWatching) filter.noteRead(name, get)
        return values[name]
      }
      const set = (value: unknown): void => {
        values[name] = value
      }
      // If the app has frozen the object, any header may have been read.
      if (!Reflect.defineProperty(headers, name, { get, set })) filter.noteByName(name)
    }
    Reflect.setPrototypeOf(headers, this.#forAbsent(prototype ?? Object.create(null), filter))
    this.#filters.push(filter)
    this.#restorers.push(() => {
      Reflect.setPrototypeOf(headers, prototype)
      for (const name of present) {
        if (Object.hasOwn(headers, name))
          Reflect.defineProperty(headers, name, { value: headers[name], writable: true })
      }
    })
    return headers
  }

  #forAbsent(prototype: object, filter: CopyFilter): object {
    function hasOwn(this: Fields, name: string): boolean {
      filter.noteByName(String(name))
      return Object.hasOwn(this, name)
    }
    return new Proxy(prototype, {
      get: (target, name, receiver) => {
        // A log line would otherwise show [Getter/Setter] for each value.
        if (name === inspect.custom) return plainCopy
        if (name === 'hasOwnProperty' && name in target) return hasOwn
        if (typeof name !== 'string' || name in target) return Reflect.get(target, name, receiver)
        filter.noteByName(name)
        this.#asked.add(name)
        return undefined
      },
      has: (target, name) => {
        if (typeof name !== 'string' || name in target) return name in target
        filter.noteByName(name)
        this.#tested.add(name)
        return false
      },
    })
  }
}

function plainCopy(this: Fields): Fields {
  return { ...this }
}

import type { IncomingMessage } from 'node:http'
import { inspect } from 'node:util'
import type { HostRequest } from '@millpond/core'
import { CopyFilter } from './copies.ts'

type Fields = Record<string, unknown>

/**
 * Notes which request headers a handler reads.
 *
 * A proxy around the headers would be simpler, but `structuredClone` and `postMessage` refuse one, and code that
 * took the object earlier would get past it. So the object itself is changed: each header that is there becomes an
 * accessor, and a proxy as its prototype hears of those that are not. `Object.hasOwn` reaches neither, and `in`
 * only the second.
 */
export class HeaderWatch {
  readonly #filters: CopyFilter[] = []
  readonly #prototypes: [headers: Fields, prototype: object | null][] = []
  #isWatching = true
  /** An absent header that the handler tested for with `in`. */
  testedName: string | undefined

  constructor({ native: request, raw, headers, appHeaders }: HostRequest) {
    this.#watch(headers)
    // Fastify makes a new object for each read of `request.headers` once a validator or a hook has assigned to it.
    if (appHeaders !== headers) this.#pin(request as object, appHeaders, raw)
    this.#watchDistinct(raw)
  }

  get names(): string[] {
    return this.#filters.flatMap((filter) => [...filter.names])
  }

  stop(): void {
    this.#isWatching = false
    for (const [headers, prototype] of this.#prototypes.splice(0)) Reflect.setPrototypeOf(headers, prototype)
  }

  #pin(request: object, merged: Fields, raw: IncomingMessage): void {
    let current = this.#watch(merged)
    Object.defineProperty(request, 'headers', {
      configurable: true,
      get: () => current,
      set: (assigned: Fields) => {
        current = { ...raw.headers, ...assigned }
        if (this.#isWatching) this.#watch(current)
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
    this.#filters.push(filter)
    for (const [index, name] of present.entries()) {
      const get = (): unknown => {
        if (this.#isWatching) filter.notePresent(index, get)
        return values[name]
      }
      const set = (value: unknown): void => {
        values[name] = value
      }
      const isWatched = Reflect.defineProperty(headers, name, { get, set })
      // The app has frozen the object.
      if (!isWatched) filter.noteAbsent(name)
    }
    const prototype = Object.getPrototypeOf(headers)
    this.#prototypes.push([headers, prototype])
    Reflect.setPrototypeOf(headers, this.#forAbsent(prototype ?? Object.create(null), filter))
    // A log line would otherwise show [Getter/Setter] for each value.
    Reflect.defineProperty(headers, inspect.custom, { configurable: true, value: plainCopy })
    return headers
  }

  #forAbsent(prototype: object, filter: CopyFilter): object {
    const hasOwn = function (this: Fields, name: string): boolean {
      filter.noteAbsent(String(name))
      return Object.hasOwn(this, name)
    }
    return new Proxy(prototype, {
      get(target, name, receiver) {
        if (name === 'hasOwnProperty' && name in target) return hasOwn
        if (typeof name === 'string' && !(name in target)) filter.noteAbsent(name)
        return Reflect.get(target, name, receiver)
      },
      has: (target, name) => {
        if (name in target || typeof name !== 'string') return name in target
        filter.noteAbsent(name)
        this.testedName = name
        return false
      },
    })
  }
}

function plainCopy(this: Fields): Fields {
  return { ...this }
}

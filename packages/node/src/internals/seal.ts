import { OutgoingMessage, ServerResponse } from 'node:http'
import { patch } from './patch.ts'

// Millpond may hold a response back after the app has sent it, for example to save a session. The app must still find
// it sent, or a forgotten `return` would add a cookie to a 401. So `headersSent` and `writableEnded` are shadowed on
// that response, its header methods throw, and the private `_header` is filled for middleware that reads it.
//
// `_header` is touched only if the response has it. The rest needs only public names.

type Method = (...args: unknown[]) => unknown

const SEAL = Symbol('millpond.seal')

type Sealed = ServerResponse & { [SEAL]: Seal; _header?: string | null | undefined }

/** The methods that throw once the head has left, and the verb in each one's error. */
const HEADER_METHODS = [
  ['setHeader', 'set'],
  ['setHeaders', 'set'],
  ['appendHeader', 'append'],
  ['removeHeader', 'remove'],
] as const

const SEALED_STATE: PropertyDescriptorMap = {
  headersSent: {
    configurable: true,
    get(this: Sealed): boolean {
      return this[SEAL].isOn || Reflect.get(Object.getPrototypeOf(this), 'headersSent', this)
    },
  },
  // `finished` is left alone. The server reads it, and would close the connection as idle.
  writableEnded: {
    configurable: true,
    get(this: Sealed): boolean {
      return this[SEAL].hasEnded || Reflect.get(Object.getPrototypeOf(this), 'writableEnded', this)
    },
  },
}

/** The error that Node throws at a change to a head that has left. */
export function headersSentError(res: object, verb: string): Error {
  const [code, message] =
    'stream' in res && !(res instanceof ServerResponse)
      ? ['ERR_HTTP2_HEADERS_SENT', 'Response has already been initiated.']
      : ['ERR_HTTP_HEADERS_SENT', `Cannot ${verb} headers after they are sent to the client`]
  return Object.assign(new Error(message), { code })
}

/** While it is on, the response looks sent and changing its headers throws. Millpond's own changes use `bypass`. */
export class Seal {
  readonly #res: Sealed
  #isOn = false
  #hasEnded = false
  #emptyHeader: string | null | undefined

  constructor(response: ServerResponse) {
    const res = response as Sealed
    const methods = res as unknown as Record<string, Method | undefined>
    this.#res = res
    res[SEAL] = this
    Object.defineProperties(res, SEALED_STATE)
    for (const [name, verb] of HEADER_METHODS) {
      const method = methods[name]
      if (!method) continue
      patch(methods, {
        [name]: (...args: unknown[]) => {
          if (this.#isOn) throw headersSentError(res, verb)
          return method.apply(res, args)
        },
      })
    }
    const { addTrailers } = res
    patch(res, {
      // Trailers that come after the end are checked, but not sent.
      addTrailers: (trailers) => {
        if (this.hasEnded && res instanceof ServerResponse) new OutgoingMessage().addTrailers(trailers)
        else addTrailers.call(res, trailers)
      },
    })
  }

  get isOn(): boolean {
    return this.#isOn
  }

  get hasEnded(): boolean {
    return this.#isOn && this.#hasEnded
  }

  /** The app has sent the head. */
  close(): void {
    if (this.#isOn) return
    const res = this.#res
    this.#isOn = true
    // Middleware such as express-session reads this private field in place of `headersSent`.
    this.#emptyHeader = res instanceof ServerResponse ? (res as Sealed)._header : undefined
    if (this.#emptyHeader !== undefined) res._header ||= ' '
  }

  /** The app has ended the response too. */
  end(): void {
    this.close()
    this.#hasEnded = true
  }

  open(): void {
    if (this.#isOn && this.#emptyHeader !== undefined) this.#res._header = this.#emptyHeader
    this.#isOn = this.#hasEnded = false
  }

  bypass<Result>(work: () => Result): Result {
    if (!this.#isOn) return work()
    const hasEnded = this.#hasEnded
    this.open()
    try {
      return work()
    } finally {
      this.close()
      this.#hasEnded = hasEnded
    }
  }
}

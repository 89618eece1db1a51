import { Readable } from 'node:stream'
import { type Answer, type Fields, headerIn, isEventStream, TransportError } from '../transport.ts'

/** The most of a body that is held back, and the most that is remembered to compare with another server's. */
const MOST_KEPT = 256 * 1024
/** How long headers wait for a body that has no length, and a small body for its end. */
const HOLD = 500
/** How long the first bytes of a body without a length wait for its end. It may be a stream. */
const BRIEF_HOLD = 50
/** Two servers may differ in these and still give the same response. */
const INCIDENTAL = new Set(['date', 'age', 'expires', 'server', 'server-timing', 'x-request-id', 'x-runtime'])

const essenceOf = ({ status, headers }: Answer): string =>
  JSON.stringify([status, ...headers.filter(([name]) => !INCIDENTAL.has(name)).sort()])

export function isLive(headers: Fields): boolean {
  return isEventStream(headers) || headerIn(headers, 'x-accel-buffering') === 'no'
}

/**
 * An answer's body, which can outlive its server in two ways. It is held back at first, so that an early break is
 * a failure like any other. After that, another server may finish it, if it gives the same headers and the same
 * bytes so far.
 */
export class ResumableBody extends Readable {
  /** Resolves when the answer should go to the client, and rejects if it broke before that. */
  readonly ready: Promise<void>
  readonly #first: Answer
  readonly #length: number
  readonly #askAnother: ((error: TransportError) => Promise<Answer>) | undefined
  #source: Readable
  #holding: { resolve(): void; reject(error: unknown): void } | undefined
  #timer: NodeJS.Timeout | undefined
  #kept: Buffer[] | undefined
  #received = 0

  /** `askAnother` is given only if the request may be repeated. */
  constructor(answer: Answer, askAnother: ((error: TransportError) => Promise<Answer>) | undefined) {
    super({ highWaterMark: 64 * 1024 })
    this.#first = answer
    this.#length = Number(headerIn(answer.headers, 'content-length'))
    this.#askAnother = askAnother
    this.#kept = askAnother && []
    this.#source = answer.body
    this.ready = new Promise((resolve, reject) => {
      this.#holding = { resolve, reject }
    })
    if (Number.isNaN(this.#length)) this.#holdFor(HOLD)
    // It may fail before its reader has it. The reader still finds the error.
    this.on('error', () => {})
    this.#follow(answer.body, Buffer.alloc(0))
  }

  override _read(): void {
    this.#source.resume()
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    clearTimeout(this.#timer)
    this.#holding?.reject(error)
    this.#source.destroy()
    done(error)
  }

  /** Reads a server's body, which has to begin with the bytes that are already passed on. */
  #follow(source: Readable, passedOn: Buffer, onMismatch?: () => void): void {
    let expected = passedOn
    this.#source = source
    source.on('data', (chunk: Buffer) => {
      if (this.destroyed) return
      const overlap = Math.min(expected.length, chunk.length)
      if (chunk.compare(expected, 0, overlap, 0, overlap) !== 0) return onMismatch?.()
      expected = expected.subarray(overlap)
      if (chunk.length > overlap) this.#pass(chunk.subarray(overlap))
    })
    source.on('end', () => {
      if (expected.length > 0) return onMismatch?.()
      this.#kept = undefined
      this.push(null)
      this.#letGo()
    })
    const onError = (error: Error): void => void this.#recover(error).catch(() => this.destroy(error))
    if (source.errored) onError(source.errored)
    else source.once('error', onError)
  }

  #pass(chunk: Buffer): void {
    const isFirst = this.#received === 0
    this.#received += chunk.length
    if (this.#received > MOST_KEPT) this.#kept = undefined
    this.#kept?.push(chunk)
    const hasRoom = this.push(chunk)
    if (!this.#holding) {
      if (!hasRoom) this.#source.pause()
    } else if (!this.#isWorthHolding()) this.#letGo()
    else if (isFirst && this.#received !== this.#length)
      this.#holdFor(Number.isNaN(this.#length) ? BRIEF_HOLD : HOLD)
  }

  #isWorthHolding(): boolean {
    return Number.isNaN(this.#length) ? this.#kept !== undefined : this.#length <= MOST_KEPT
  }

  async #recover(error: Error): Promise<void> {
    if (this.destroyed || this.#holding || !this.#kept || !this.#askAnother) throw error
    if (!(error instanceof TransportError)) throw error
    const other = await this.#askAnother(error)
    if (this.destroyed || essenceOf(other) !== essenceOf(this.#first)) {
      other.body.destroy()
      throw error
    }
    this.#follow(other.body, Buffer.concat(this.#kept), () => this.destroy(error))
  }

  #holdFor(duration: number): void {
    clearTimeout(this.#timer)
    // On a busy machine the timer may be due while the rest, or the break, waits unread. Sockets are read first.
    this.#timer = setTimeout(() => setImmediate(() => this.#letGo()), duration)
  }

  #letGo(): void {
    clearTimeout(this.#timer)
    this.#holding?.resolve()
    this.#holding = undefined
  }
}

import { Readable } from 'node:stream'
import type { RequestBody } from '../transport.ts'

const MOST_KEPT = 64 * 1024

/** A request's body that can be opened again for another server, for as long as little of it has been read. */
export class ReplayableBody implements RequestBody {
  readonly length: number | undefined
  readonly #body: RequestBody
  #source: Readable | undefined
  #reader: Readable | undefined
  #kept: Buffer[] | undefined = []
  #received = 0

  constructor(body: RequestBody) {
    this.#body = body
    this.length = body.length
  }

  get canReplay(): boolean {
    return this.#kept !== undefined && !this.#source?.errored
  }

  /** Whether the client has begun it and not yet finished. */
  get isArriving(): boolean {
    return this.#source?.readableEnded === false && this.#received !== this.length
  }

  /** Waits for its first bytes or its end. A server would hang up on a connection that stayed silent meanwhile. */
  async begin(signal: AbortSignal): Promise<void> {
    signal.throwIfAborted()
    const source = this.#openSource()
    await new Promise<void>((resolve) => {
      const done = (): void => {
        signal.removeEventListener('abort', done)
        resolve()
      }
      signal.addEventListener('abort', done)
      source.once('data', done).once('end', done).once('close', done).resume()
    })
    if (source.errored) throw source.errored
  }

  open(): Readable {
    const source = this.#openSource()
    const reader = new Readable({ read: () => source.resume() }).on('error', () => {})
    this.#reader = reader
    for (const chunk of this.#kept ?? []) reader.push(chunk)
    if (this.#received > MOST_KEPT) this.#kept = undefined
    if (source.readableEnded) reader.push(null)
    else if (source.destroyed) reader.destroy(source.errored ?? cutShort())
    return reader
  }

  /** No other server will get it. */
  release(): void {
    this.#kept = undefined
    if (!this.#reader || this.#reader.destroyed) this.#source?.destroy()
    else this.#reader.once('close', () => this.#source?.destroy())
  }

  #openSource(): Readable {
    if (this.#source) return this.#source
    const source = this.#body.open().pause()
    this.#source = source
    source.on('data', (chunk: Buffer) => {
      const reader = this.#reader?.destroyed ? undefined : this.#reader
      this.#received += chunk.length
      // A chunk that comes while no server is reading is kept whatever its size, because the next one needs it.
      if (reader && this.#received > MOST_KEPT) this.#kept = undefined
      this.#kept?.push(chunk)
      if (!reader?.push(chunk)) source.pause()
    })
    source.on('end', () => this.#reader?.push(null))
    source.on('error', (error) => this.#reader?.destroy(error))
    return source.on('close', () => source.readableEnded || this.#reader?.destroy(cutShort()))
  }
}

const cutShort = (): Error => new Error("The request's body was cut short.")

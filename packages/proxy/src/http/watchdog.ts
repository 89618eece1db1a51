import type { Timeouts } from '../transport.ts'

/** Times an origin's silence, but only while it is the origin's turn. */
export class Watchdog {
  readonly #timeouts: Timeouts
  readonly #onTimeout: (message: string) => void
  #timer: NodeJS.Timeout | undefined
  #duration = 0
  #message = ''
  /** Whom the request's body is waiting for. */
  upload: 'client' | 'origin' | 'done' = 'done'
  /** What the origin owes of its answer. That is nothing while the client is behind, and on an event stream. */
  download: 'headers' | 'body' | 'nothing' = 'headers'

  constructor(timeouts: Timeouts, onTimeout: (message: string) => void) {
    this.#timeouts = timeouts
    this.#onTimeout = onTimeout
  }

  /** To be called after any progress. */
  restart(): void {
    const { headers, idle } = this.#timeouts
    if (this.upload === 'client' || this.download === 'nothing') this.stop()
    else if (this.download === 'body') this.#wait(idle, 'it sent no more of the body for')
    else if (this.upload === 'origin') this.#wait(idle, 'it read no more of the request for')
    else this.#wait(headers, 'it sent no headers for')
  }

  stop(): void {
    clearTimeout(this.#timer)
    this.#timer = undefined
  }

  #wait(duration: number, message: string): void {
    if (duration !== this.#duration) this.stop()
    this.#duration = duration
    this.#message = message
    this.#timer =
      this.#timer?.refresh() ?? setTimeout(() => this.#onTimeout(`${this.#message} ${duration} ms`), duration)
  }
}

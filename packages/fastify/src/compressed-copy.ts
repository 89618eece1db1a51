import type { CompressedBody, Exchange, Outgoing } from '@millpond/core'

/**
 * The cache's compressed copy of a body, kept back while the app's onSend hooks run. They may redact or rewrite the
 * body, so they get it plain. Until one does, the request asks for no coding, so that a compression hook leaves it alone.
 */
export class CompressedCopy {
  readonly #exchange: Exchange
  readonly #copy: CompressedBody
  readonly #acceptEncoding: string | undefined

  constructor(exchange: Exchange, copy: CompressedBody) {
    this.#exchange = exchange
    this.#copy = copy
    this.#acceptEncoding = exchange.request.headers['accept-encoding']
    exchange.request.headers['accept-encoding'] = 'identity'
  }

  /** A hook has changed the body, so the copy is of no use. */
  discard(): void {
    this.#exchange.request.headers['accept-encoding'] = this.#acceptEncoding
  }

  applyTo(outgoing: Outgoing): void {
    const { coding, body } = this.#copy
    this.discard()
    this.#exchange.response.setHeader('content-encoding', coding)
    this.#exchange.response.setHeader('content-length', String(body.length))
    Object.assign(outgoing, { body, text: false, recoded: true })
  }
}

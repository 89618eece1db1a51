import { ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import { type Logger, MillpondError, noop } from '@millpond/core'
import { patch } from '@millpond/node'
import type { Request, Response } from 'express'
import { PlainResponse } from './plain.ts'

// On a WebSocket's handshake, middleware is given `{}` or an imitation as its response. The plugins get a real one
// of Millpond's own instead. It has no socket, and is given the client's only if a limit answers with it.

/** How a refusal reaches the client. */
export type Refusal =
  | 'response' // Nothing has answered the handshake, so the refusal is written to its socket.
  | 'close' // The WebSocket is open already, and is closed.
  | 'error' // The connection is not ours to close, so `next` is given an error.

export class HandshakeResponse extends PlainResponse {
  /** Only an upgrade has a socket to itself. */
  readonly #socket: Socket | undefined

  constructor(req: Request, socket: Socket | undefined, refusal: Refusal, logger: Logger) {
    const res = new ServerResponse(req)
    const end = res.end as (...args: unknown[]) => ServerResponse
    super(res as Response, logger)
    this.#socket = socket
    res.shouldKeepAlive = false
    patch(res, {
      end: (...args: unknown[]) => {
        end.apply(res, args)
        this.#refuse(refusal)
        return res
      },
    })
  }

  override get isGone(): boolean {
    return this.#socket?.destroyed ?? false
  }

  /** Ends what lasts as long as a response, where there is no socket whose closing would. */
  closeUnlessConnected(): void {
    if (!this.#socket) this.native.on('error', noop).destroy().emit('close')
  }

  #refuse(refusal: Refusal): void {
    const { native: res, exchange, status } = this
    const socket = this.#socket
    if (refusal === 'error' || !socket) {
      const error = new MillpondError(
        'MILLPOND_CONNECTION_REFUSED',
        `The connection was refused with ${status}.`,
      )
      exchange.fail(Object.assign(error, { statusCode: status }))
    } else if (refusal === 'close' || !socket.writable) socket.destroy()
    else res.once('finish', () => socket.end(() => socket.destroy())).assignSocket(socket)
  }
}

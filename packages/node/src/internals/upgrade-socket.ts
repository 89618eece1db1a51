import type { IncomingMessage } from 'node:http'
import type { Duplex } from 'node:stream'
import { patch } from './patch.ts'

// A WebSocket library answers a handshake by writing the head to the socket itself, so there is no response to set a
// cookie on or to hold back. The socket's `write` is therefore replaced until that head has gone.
//
// Node's undocumented `req.upgrade` says that the server has given the socket away. Without it, or where the library
// does not write to the socket, the session is still loaded and saved, but the handshake carries no cookie.

type Method = (...args: unknown[]) => unknown
type Methods = Record<'write' | 'end' | 'destroy', Method>

const STATUS_LINE = /^HTTP\/1\.[01] (\d{3})/
const END_OF_HEAD = '\r\n\r\n'

/** The request came by the server's `upgrade` event. A header alone cannot make that so. */
export const isUpgrade = (req: IncomingMessage): boolean => (req as { upgrade?: unknown }).upgrade === true

/** Node stops reading the socket of an upgrade, so a reader is the WebSocket library, which has accepted it. */
export const isAccepted = (socket: Duplex): boolean => socket.listenerCount('data') > 0

/** Holds back a `101 Switching Protocols`, and the frames that follow it. Any other answer goes straight through. */
export class UpgradeHead {
  readonly #socket: Duplex
  readonly #inner: Methods
  /** The arguments of each write that is held. The first has the head. */
  #writes: unknown[][] = []
  #isOver = false

  /** `onHead` is given the answer's status. After a 101 it has to bring about `release` or `replace`. */
  constructor(socket: Duplex, onHead: (status: number) => void) {
    const methods = socket as unknown as Methods
    const { write, end, destroy } = methods
    this.#socket = socket
    this.#inner = { write, end, destroy }
    patch(methods, {
      write: (...args) => this.#onWrite(args, onHead),
      // What the app has written must leave before it closes the socket, so that ends the wait.
      end: (...args) => {
        this.release('')
        return end.apply(socket, args)
      },
      destroy: (...args) => {
        this.release('')
        return destroy.apply(socket, args)
      },
    })
  }

  /** Sends what was held, with these header lines added to the head. Each begins with a line break. */
  release(lines: string): void {
    const [head, ...frames] = this.#restore()
    if (!head) return
    const { write } = this.#inner
    const [text, ...rest] = head
    write.call(
      this.#socket,
      (text as string).replace(END_OF_HEAD, () => lines + END_OF_HEAD),
      ...rest,
    )
    for (const args of frames) write.apply(this.#socket, args)
  }

  /** Sends another response in place of what was held, and closes the socket. */
  replace(response: string): void {
    if (this.#restore().length > 0) this.#socket.end(response, () => this.#socket.destroy())
  }

  #onWrite(args: unknown[], onHead: (status: number) => void): unknown {
    if (this.#isOver) return this.#inner.write.apply(this.#socket, args)
    if (this.#writes.length > 0) return this.#writes.push(args) > 0
    const [text] = args
    const status = typeof text === 'string' ? Number(STATUS_LINE.exec(text)?.[1] ?? 0) : 0
    if (status === 101 && (text as string).includes(END_OF_HEAD)) {
      this.#writes.push(args)
      onHead(status)
      return true
    }
    this.#restore()
    if (status !== 101) onHead(status)
    return this.#inner.write.apply(this.#socket, args)
  }

  #restore(): unknown[][] {
    if (!this.#isOver) patch(this.#socket as unknown as Methods, this.#inner)
    this.#isOver = true
    return this.#writes.splice(0)
  }
}

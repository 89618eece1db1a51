import { type ServerResponse, STATUS_CODES } from 'node:http'
import { applyHeaders, headersIn } from './head-arguments.ts'
import { Seal } from './internals/seal.ts'

/** A head that the app has sent, and that Node has not been given yet. */
export class HeldHead {
  readonly #res: ServerResponse
  /** The status as it was when the app sent the head. To Node, later changes mean nothing. */
  status: number | undefined
  #reason = ''
  /** The app called `writeHead` itself, and that call is still to be passed on. */
  isExplicit = false
  /** The handler failed after it had sent the head. */
  hasFailed = false
  /** There is one from the first time that the app can see the head being held. */
  seal: Seal | undefined

  constructor(res: ServerResponse) {
    this.#res = res
  }

  /** The response broke off. Where the host reports no errors, a status that is set after the head still shows it. */
  get isBroken(): boolean {
    return this.hasFailed || (this.status !== undefined && this.#res.statusCode !== this.status)
  }

  /** Changes the response as a call of `writeHead` with these arguments would. */
  apply(args: unknown[]): void {
    const res = this.#res
    const [status, reason] = args
    res.statusCode = (status as number) | 0
    if (typeof reason === 'string') res.statusMessage = reason
    else res.statusMessage ||= STATUS_CODES[res.statusCode] ?? 'unknown'
    applyHeaders(res, headersIn(args))
  }

  /** Notes the status line, unless that was done before, and gives the status. */
  note(): number {
    if (this.status !== undefined) return this.status
    this.status = this.#res.statusCode | 0
    this.#reason = this.#res.statusMessage
    return this.status
  }

  /** From now on the head looks sent to the app. */
  close(): void {
    this.note()
    this.seal ??= new Seal(this.#res)
    this.seal.close()
  }

  /** Readies the head to leave with this status. A reason phrase stays only with the status that it was given for. */
  open(status: number): void {
    const res = this.#res
    const reason = status === this.status ? this.#reason : ''
    this.seal?.open()
    res.statusCode = status
    if (res.statusMessage !== reason) res.statusMessage = reason
  }

  /** The response has failed, and the app's error handler is to make another. */
  forget(): void {
    this.seal?.open()
    this.status = undefined
    this.isExplicit = this.hasFailed = false
  }
}

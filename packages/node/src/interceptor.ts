import type { ServerResponse } from 'node:http'
import { type Body, type BodyTap, Gathered, isPromise, KB, noop, type Outgoing } from '@millpond/core'
import { bodyFor } from './ending.ts'
import { headersIn, isUnevenList } from './head-arguments.ts'
import { HeldHead } from './held-head.ts'
import { declaresImpossibleTrailers, isValidStatusLine } from './internals/head-check.ts'
import { patch } from './internals/patch.ts'
import { headersSentError, type Seal } from './internals/seal.ts'
import { putOffDestroying } from './internals/socket.ts'
import type { Listener } from './listener.ts'
import { bodyOf, callbackIn, copyOf, type Finished, isChunk, lengthOf } from './write-arguments.ts'

// A handler writes to Node's response directly, and Node sends the head with the first write. The plugins have to see
// the response before that, and some of them wait, for example to save a session. So the interceptor wraps the public
// write methods of one response, as compression middleware does, and queues the app's calls until the plugins finish.
//
// The invariant: no byte reaches Node before the plugins have finished, and the app cannot tell that it was held. Its
// calls arrive in order, the head looks sent once it has sent it, and a wrong call throws where Node would throw.
//
// Without the hold, a client could use its cookie before the session is saved, or read a page that its own write has
// yet to purge. Without the rest, a header set too late would be sent, and Node's errors would come after the app's
// error handler had gone, and end the process. `test/hosts/differential` compares all this with the bare host.

/** How much a stream may write, while the response is held, before it is told to wait. */
const HELD_BYTES = 64 * KB

type Method = (this: ServerResponse, ...args: unknown[]) => unknown
type Methods = Record<'writeHead' | 'write' | 'end' | 'flushHeaders' | 'on', Method>

type State =
  | 'idle' // The plugins have not been given a response yet.
  | 'held' // They are working on it, and the app's calls are queued.
  | 'flowing' // Calls go through to Node, and the body is copied to the cache's tap if there is one.
  | 'replaced' // A plugin has given another response, which is sent when the app ends its own.
  | 'over' // An error has been sent in place of the app's stream, and further calls are dropped.

export class Interceptor {
  readonly #res: ServerResponse
  readonly #listener: Listener
  readonly #inner: Methods
  readonly #end: Method
  #state: State = 'idle'
  #outgoing: Outgoing | undefined
  readonly #head: HeldHead
  /** The calls made while held. */
  #queue: (() => void)[] = []
  #heldBytes = 0
  readonly #drainListeners: (() => void)[] = []
  /** The start of a streamed body that a stage needs whole. */
  #gathered: Gathered | undefined
  #isStream = false
  #allowDestroying: (() => void) | undefined

  constructor(res: ServerResponse, listener: Listener) {
    const methods = res as unknown as Methods
    this.#res = res
    this.#listener = listener
    this.#head = new HeldHead(res)
    this.#inner = {
      writeHead: methods.writeHead,
      write: methods.write,
      end: methods.end,
      flushHeaders: methods.flushHeaders,
      on: methods.on,
    }
    patch(methods, {
      end: (...args) => this.#onEnd(args),
      writeHead: (...args) => this.#onWriteHead(args),
      write: (...args) => this.#onWrite(args),
      flushHeaders: () => this.#onFlushHeaders(),
      on: (event, listener) => this.#onListen(event, listener),
    })
    this.#end = methods.end
  }

  /** No other middleware has wrapped the response since, so we see what the handler itself sends. */
  get isOutermost(): boolean {
    return this.#res.end === this.#end
  }

  /** Once it has retired: the first `end` of the app's middleware, or else Node's, that a body is given to. */
  get nextEnd(): unknown {
    return this.isOutermost ? this.#inner.end : this.#res.end
  }

  get isIdle(): boolean {
    return this.#state === 'idle' && this.#head.status === undefined
  }

  get seal(): Seal | undefined {
    return this.#head.seal
  }

  /** From now on it only forwards. */
  retire(): void {
    this.#state = 'flowing'
  }

  /** The source of a streamed body failed, though the app may still end the response as if it had not. */
  abortTap(): void {
    if (this.#state === 'held') this.#queue.push(() => this.abortTap())
    else this.#outgoing?.tap?.abort()
  }

  /** The app's code has failed. If it had begun its response, the body is incomplete however it is ended. */
  noteFailure(): void {
    if (this.#state === 'idle') this.#head.hasFailed = this.#head.status !== undefined
    else this.abortTap()
  }

  /**
   * A stream that was told to wait has to be woken later. The compression package moves drain listeners to a stream
   * of its own, where emitting the event would not reach them, so they are noted here and called directly.
   */
  #onListen(event: unknown, listener: unknown): unknown {
    if (event === 'drain' && (this.#state === 'idle' || this.#state === 'held'))
      this.#drainListeners.push(listener as () => void)
    return this.#inner.on.call(this.#res, event, listener)
  }

  #onWriteHead(args: unknown[]): unknown {
    const res = this.#res
    if (this.#state === 'flowing') return this.#inner.writeHead.apply(res, args)
    if (this.#state === 'over') return res
    if (!this.isIdle) throw headersSentError(res, 'write')
    const [status, reason] = args
    const message = typeof reason === 'string' ? reason : res.statusMessage
    if (res.headersSent || !isValidStatusLine(status, message) || isUnevenList(headersIn(args)))
      return this.#forward('writeHead', args)

    this.#head.apply(args)
    if (this.#isUnsendable) return this.#forward('writeHead', [status])
    this.#head.isExplicit = true
    this.#head.close()
    return res
  }

  /** Another response, such as a 304, will be sent in place of the app's stream, and no plugin reads that. */
  get dropsStream(): boolean {
    return this.#state === 'replaced' && !this.#outgoing?.tap
  }

  /** The head cannot be held: either Node would refuse it, or other code has already given Node one. */
  get #isUnsendable(): boolean {
    if (!this.isIdle) return false
    const res = this.#res
    if (res.headersSent || !isValidStatusLine(res.statusCode, res.statusMessage)) return true
    return declaresImpossibleTrailers(res, this.#inner.writeHead !== Object.getPrototypeOf(res).writeHead)
  }

  /** Lets Node throw its own error at the app's call. The response that the app sends instead is held as usual. */
  #forward(method: keyof Methods, args: unknown[]): unknown {
    this.#state = 'flowing'
    try {
      return this.#inner[method].apply(this.#res, args)
    } catch (error) {
      if (!this.#res.headersSent) this.#state = 'idle'
      throw error
    }
  }

  #onFlushHeaders(): void {
    if (this.#isUnsendable) this.#forward('flushHeaders', [])
    else if (this.#state === 'idle' && this.#listener.gatherLimit > 0) this.#head.close()
    else this.#flushHeaders()
  }

  #flushHeaders(): void {
    if (this.#state === 'idle') this.#begin(undefined)
    if (this.#state === 'held') this.#queue.push(() => this.#flushHeaders())
    else if (this.#state === 'flowing') this.#inner.flushHeaders.call(this.#res)
  }

  #onWrite(args: unknown[]): unknown {
    const [chunk, encoding] = args
    if (!isChunk(chunk)) return this.#inner.write.apply(this.#res, args)
    if (this.#state === 'over') return false
    if (this.#isUnsendable) return this.#forward('write', args)
    if (this.#head.seal?.hasEnded) {
      this.#queue.push(() => this.#inner.write.apply(this.#res, args))
      return false
    }
    if (this.#state === 'idle' && this.#gather(chunk, encoding)) {
      process.nextTick(callbackIn(args) ?? noop)
      return true
    }
    if (this.#state === 'idle') this.#begin(undefined)
    const tap = this.#outgoing?.tap
    if (this.#state === 'flowing' && !tap) return this.#inner.write.apply(this.#res, args)

    const written = callbackIn(args)
    if (this.#state === 'held') {
      const bytes = copyOf(chunk, encoding)
      this.#queue.push(() => this.#replayWrite(bytes, written))
      this.#heldBytes += bytes.length
      return this.#heldBytes < HELD_BYTES
    }
    const copy = tap?.accepts(lengthOf(chunk, encoding)) ? copyOf(chunk, encoding) : undefined
    const isWanted = copy !== undefined && tap?.chunk(copy)
    let hasRoom: unknown = true
    if (this.#state === 'flowing')
      hasRoom = this.#inner.write.apply(this.#res, copy ? [copy, undefined, written] : args)
    else if (written) process.nextTick(written)
    if (tap && !isWanted) this.#dropTap(tap, hasRoom)
    return hasRoom || isWanted === true
  }

  /** Back pressure applies again. The tap hears when the client has caught up. */
  #dropTap(tap: BodyTap, hasRoom: unknown): void {
    if (this.#outgoing) this.#outgoing.tap = undefined
    if (hasRoom) tap.drained()
    else this.#res.once('drain', () => tap.drained())
  }

  /** Collects a chunk for a stage that needs the whole body. Past the limit it gives false, and that stage fails. */
  #gather(chunk: string | Uint8Array, encoding: unknown): boolean {
    const limit = this.#gathered ? 0 : this.#listener.gatherLimit
    if (limit > 0) {
      this.#gathered = new Gathered(limit)
      this.#head.close()
    }
    return this.#gathered?.add(copyOf(chunk, encoding)) ?? false
  }

  #replayWrite(bytes: Buffer, written: Finished): void {
    const hasRoom = this.#onWrite([bytes, written])
    const wasToldToWait = this.#heldBytes >= HELD_BYTES
    if (wasToldToWait && hasRoom && this.#queue.length === 0)
      for (const listener of this.#drainListeners.splice(0)) listener.call(this.#res)
  }

  #onEnd(args: unknown[]): unknown {
    const res = this.#res
    const [chunk, encoding] = args
    if (this.#head.seal?.hasEnded) {
      this.#queue.push(() => this.#inner.end.apply(res, args))
      return res
    }
    if (chunk && typeof chunk !== 'function' && !isChunk(chunk)) return this.#inner.end.apply(res, args)
    if (this.#state === 'over') return res
    if (this.#isUnsendable) return this.#forward('end', args)
    if (this.#state === 'idle' && this.#gathered) {
      const whole = Buffer.concat([this.#gathered.bytes, copyOf(isChunk(chunk) ? chunk : '', encoding)])
      this.#gathered = undefined
      if (this.#head.isBroken) return res.destroy()
      return this.#onEnd([whole, undefined, callbackIn(args)])
    }
    if (this.#state === 'idle') this.#begin(bodyOf(chunk, encoding))

    const outgoing = this.#outgoing
    if (this.#state === 'held') {
      this.#allowDestroying ??= putOffDestroying(res)
      if (this.#isStream && this.#head.isBroken) this.abortTap()
      this.#head.seal?.end()
      this.#queue.push(() => this.#onEnd(args))
      return res
    }
    if (outgoing?.tap) {
      if (isChunk(chunk) && outgoing.tap.accepts(lengthOf(chunk, encoding)))
        outgoing.tap.chunk(copyOf(chunk, encoding))
      // An error handler can no longer change the status, but its attempt shows that the body broke off.
      if (res.destroyed || res.statusCode !== outgoing.status) outgoing.tap.abort()
      else outgoing.tap.end()
    }

    const isReplaced = this.#state === 'replaced'
    if (isReplaced && outgoing) {
      this.#release()
      this.#head.open(outgoing.status)
      this.#listener.frame(outgoing)
    }
    // Node writes no head for a client that has left, but the response may yet be stored for others.
    if (outgoing && res.destroyed && !res.headersSent) res.writeHead(res.statusCode)
    return this.#inner.end.apply(
      res,
      isReplaced ? [bodyFor(res, outgoing?.body), undefined, callbackIn(args)] : args,
    )
  }

  /** Gives the response to the plugins. `body` is undefined for a stream. */
  #begin(body: Body | undefined): void {
    const { isBroken } = this.#head
    this.#head.open(this.#head.note())
    this.#state = 'held'
    this.#isStream = body === undefined
    try {
      const outgoing = this.#listener.describe(body)
      if (isBroken) outgoing.foreign = true
      const original = outgoing.body
      const pending = this.#listener.respond(outgoing)
      this.#outgoing = outgoing
      if (!isPromise(pending)) {
        this.#decide(outgoing, original)
        return
      }
      this.#head.close()
      pending.then(() => this.#decide(outgoing, original)).then(undefined, (error) => this.#fail(error))
    } catch (error) {
      // Stay held until the app's call has returned, so that it is queued and then dropped by `#fail`.
      this.#state = 'held'
      this.#head.close()
      queueMicrotask(() => this.#fail(error))
    }
  }

  /** The plugins have finished. Sends the app's response or theirs, and replays the queued calls. */
  #decide(outgoing: Outgoing, original: Body | undefined): void {
    const { tap } = outgoing
    if (tap) this.#res.once('finish', () => tap.drained())
    this.#head.open(outgoing.status)
    if (outgoing.body === original && outgoing.status === this.#head.status) {
      this.#release()
      // Node picks the framing as it gets the head, and only a chunked body can have trailers.
      if (this.#head.isExplicit) this.#inner.writeHead.call(this.#res, outgoing.status)
    } else if (this.#isStream && outgoing.status >= 500) this.#sendInsteadOfStream(outgoing)
    else {
      // The app's stream is read to its end before the replacement is sent. Ending early would fail its `pipeline`.
      this.#state = 'replaced'
      if (original === undefined) this.#head.close()
    }
    while (this.#queue.length > 0) this.#queue.shift()?.()
    this.#allowDestroying?.()
  }

  #fail(error: unknown): void {
    this.#head.forget()
    this.#state = 'idle'
    this.#outgoing = undefined
    this.#queue = []
    this.#allowDestroying?.()
    const answer = this.#listener.failed(error, this.#isStream)
    if (answer) this.#sendInsteadOfStream(answer)
  }

  /** Sends an error in place of a stream, which may never end. The rest of the stream is dropped. */
  #sendInsteadOfStream(outgoing: Outgoing): void {
    this.#release()
    this.#listener.frame(outgoing)
    this.#inner.end.call(this.#res, bodyFor(this.#res, outgoing.body))
    this.#state = 'over'
    this.#queue = []
  }

  #release(): void {
    this.#state = 'flowing'
    this.#head.seal?.open()
  }
}

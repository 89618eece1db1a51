import type { Socket } from 'node:net'
import { Readable } from 'node:stream'
import { CDN_FIELDS, type Logger, messageOf } from '@millpond/core'
import { type Answer, type Fields, isEventStream, type Timeouts, TransportError } from '../transport.ts'
import { type Head, HeadReader } from './head.ts'
import { END_OF_BODY, encodeBody, encodeStart, RecordReader, RecordType } from './records.ts'
import { ScriptLog } from './script-log.ts'
import type { ScriptRequest } from './variables.ts'

/** A page that fits in this frees its worker at once, however slowly the client reads. */
const READ_AHEAD = 256 * 1024
/** How much a script may write after its response is whole, before its connection is closed. */
const MOST_SURPLUS = 1024 * 1024
/** By the protocol status of the last record. */
const REFUSALS = [undefined, 'it refused the connection', 'it is overloaded', 'it is not a FastCGI responder']

/** One request and its response, on a connection of their own. */
export class Call {
  readonly answer: Promise<Answer>
  /** Resolves when the whole response has been read, or has failed. The script may run on after that. */
  readonly done: Promise<void>
  readonly #socket: Socket
  readonly #request: ScriptRequest
  readonly #timeouts: Timeouts
  readonly #log: ScriptLog
  readonly #records = new RecordReader()
  readonly #head = new HeadReader()
  #resolve!: (answer: Answer) => void
  #reject!: (error: unknown) => void
  #markDone!: () => void
  #timer: NodeJS.Timeout | undefined
  #upload: Readable | undefined
  #body: Readable | undefined
  /** What is missing of the length that the script declared. */
  #remaining = Number.POSITIVE_INFINITY
  #surplus = 0
  #isDone = false
  /** An event stream may be silent for as long as it likes. */
  #isEventStream = false
  /** The head went out as a success that a cache may store. */
  #looksSound = false

  constructor(socket: Socket, request: ScriptRequest, timeouts: Timeouts, logger: Logger) {
    this.#socket = socket
    this.#request = request
    this.#timeouts = timeouts
    this.#log = new ScriptLog(logger, request.variables.get('SCRIPT_FILENAME') ?? '')
    this.answer = new Promise((resolve, reject) => {
      this.#resolve = resolve
      this.#reject = reject
    })
    this.done = new Promise((resolve) => {
      this.#markDone = resolve
    })
    socket.on('data', (chunk: Buffer) => this.#read(chunk))
    socket.on('error', (error) => this.#blameServer(messageOf(error), false, error))
    socket.on('close', () => this.#blameServer('it closed the connection before the end of its response'))
    request.signal.addEventListener('abort', this.#onAbort)
    this.#watch()
    try {
      request.signal.throwIfAborted()
      this.#send()
    } catch (error) {
      this.fail(error)
    }
  }

  /** Closes the connection. If the response is not yet whole, its reader gets the error. */
  fail(error: unknown): void {
    if (!this.#isDone) {
      this.#finish()
      if (this.#body) this.#body.destroy(error as Error)
      else this.#reject(error)
    }
    this.#hangUp()
  }

  readonly #onAbort = (): void => this.fail(this.#request.signal.reason)

  #blameServer(message: string, isTimeout = false, cause?: unknown): void {
    this.fail(new TransportError(message, { mayHaveArrived: true, isTimeout, cause }))
  }

  #finish(): void {
    this.#isDone = true
    this.#request.signal.removeEventListener('abort', this.#onAbort)
    this.#markDone()
  }

  #hangUp(): void {
    clearTimeout(this.#timer)
    this.#socket.destroy()
    this.#upload?.destroy()
  }

  /** Starts the wait for the server's next sign of life. */
  #watch(): void {
    clearTimeout(this.#timer)
    if (this.#isEventStream) return
    const [limit, what] = this.#body
      ? [this.#timeouts.idle, 'nothing']
      : [this.#timeouts.headers, 'no headers']
    this.#timer = setTimeout(() => this.#blameServer(`it sent ${what} for ${limit} ms`, true), limit)
  }

  #send(): void {
    const socket = this.#socket
    const start = encodeStart(this.#request.variables)
    const upload = this.#request.body?.open()
    socket.write(upload ? start : Buffer.concat([start, END_OF_BODY]))
    if (!upload) return
    this.#upload = upload
    socket.on('drain', () => upload.resume())
    upload.on('error', (error) => this.fail(error))
    upload.on('end', () => socket.write(END_OF_BODY))
    upload.on('data', (piece: Buffer) => {
      if (socket.destroyed) return
      if (!socket.isPaused()) this.#watch()
      if (!socket.write(encodeBody(piece))) upload.pause()
    })
  }

  #read(chunk: Buffer): void {
    if (this.#body && !this.#isDone) this.#watch()
    try {
      for (const { type, content } of this.#records.read(chunk)) {
        if (this.#socket.destroyed) return
        if (type === RecordType.stdout) this.#takeOutput(content)
        else if (type === RecordType.stderr) this.#log.write(content)
        else if (type === RecordType.end) this.#end(content[4] ?? 0)
      }
    } catch (error) {
      this.#blameServer(messageOf(error))
    }
  }

  #takeOutput(output: Buffer): void {
    if (this.#body) this.#takeBody(this.#body, output)
    else {
      const found = this.#head.read(output)
      if (found) this.#takeBody(this.#begin(found.head), found.rest)
    }
  }

  #begin({ status, headers, length }: Head): Readable {
    const body = new Readable({
      highWaterMark: READ_AHEAD,
      read: () => this.#resume(),
      destroy: (error, callback) => {
        if (!this.#isDone) {
          this.#finish()
          this.#hangUp()
        }
        callback(error)
      },
    })
    // It may fail before its reader has it. The reader then finds the error on the stream.
    this.#body = body.on('error', () => {})
    const hasNoBody = this.#request.method === 'HEAD' || status === 204 || status === 304
    this.#remaining = hasNoBody ? 0 : (length ?? Number.POSITIVE_INFINITY)
    if (status === 204) headers.delete('content-length')
    // With `display_errors`, PHP shows a fatal error on a page with the status 200.
    const hasCrashed = this.#log.sawFatalError && status < 500
    if (hasCrashed) {
      for (const name of CDN_FIELDS) headers.delete(name)
      headers.set('cache-control', ['no-store'])
    }
    this.#looksSound = status < 500 && !hasCrashed
    const fields: Fields = Array.from(headers, ([name, all]) => [name, all.length > 1 ? all : all.join()])
    this.#isEventStream = !hasNoBody && length === undefined && isEventStream(fields)
    this.#watch()
    this.#resolve({ status, headers: fields, body })
    return body
  }

  #takeBody(body: Readable, output: Buffer): void {
    const piece = output.subarray(0, Math.min(output.length, this.#remaining))
    this.#remaining -= piece.length
    this.#surplus += output.length - piece.length
    const wantsMore = piece.length === 0 || body.push(piece)
    if (this.#surplus > MOST_SURPLUS) this.#hangUp()
    if (this.#isDone) return
    if (this.#remaining === 0) {
      // Scripts declare a length so that they can work on afterwards. The connection stays open for their stderr.
      this.#resume()
      this.#finish()
      body.push(null)
    } else if (!wantsMore) {
      // The silence from here on is the reader's doing.
      clearTimeout(this.#timer)
      this.#socket.pause()
    }
  }

  #resume(): void {
    if (this.#socket.destroyed || !this.#socket.isPaused()) return
    this.#socket.resume()
    this.#watch()
  }

  #end(protocolStatus: number): void {
    if (!this.#isDone) this.#endBody(protocolStatus)
    // After `fastcgi_finish_request()`, the script waits for this.
    this.#hangUp()
  }

  #endBody(protocolStatus: number): void {
    if (protocolStatus !== 0) throw new Error(REFUSALS[protocolStatus] ?? 'it refused the request')
    if (!this.#body) throw new Error('its response ended before its headers did')
    if (Number.isFinite(this.#remaining))
      throw new Error(`its body was ${this.#remaining} bytes short of its Content-Length`)
    if (this.#looksSound && this.#log.sawFatalError) throw new Error('a fatal error cut its page short')
    this.#finish()
    this.#body.push(null)
  }
}

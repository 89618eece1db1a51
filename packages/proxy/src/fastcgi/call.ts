import type { Socket } from 'node:net'
import type { Readable } from 'node:stream'
import { CDN_FIELDS, type Logger, messageOf } from '@millpond/core'
import { type Answer, type Fields, isEventStream, type Timeouts, TransportError } from '../transport.ts'
import { type Head, HeadReader } from './head.ts'
import { END_OF_BODY, encodeBody, encodeStart, RecordReader, RecordType } from './records.ts'
import { ScriptLog } from './script-log.ts'
import { OutputTail } from './shown-error.ts'
import { Spool, type SpoolWriter } from './spool.ts'
import type { ScriptRequest } from './variables.ts'

/** How much a script may write after its response is whole, before its connection is closed. */
const MOST_SURPLUS = 1024 * 1024
/** By the protocol status of the last record. */
const REFUSALS = [undefined, 'it refused the connection', 'it is overloaded', 'it is not a FastCGI responder']

export interface CallContext extends Pick<SpoolWriter, 'onDiskError'> {
  readonly timeouts: Timeouts
  readonly logger: Logger
}

/**
 * One request and its response, on a connection of their own. A script's fault is a plain error, not a
 * `TransportError`: the server is well, and another would run the same script.
 */
export class Call {
  readonly answer: Promise<Answer>
  /** Resolves when the connection has closed, which may be well after the response is whole. */
  readonly closed: Promise<void>
  readonly #socket: Socket
  readonly #request: ScriptRequest
  readonly #timeouts: Timeouts
  readonly #onDiskError: SpoolWriter['onDiskError']
  readonly #log: ScriptLog
  readonly #tail = new OutputTail()
  readonly #records = new RecordReader()
  readonly #head = new HeadReader()
  #resolve!: (answer: Answer) => void
  #reject!: (error: unknown) => void
  #timer: NodeJS.Timeout | undefined
  #upload: Readable | undefined
  #body: Spool | undefined
  /** What is missing of the length that the script declared. */
  #remaining = Number.POSITIVE_INFINITY
  #surplus = 0
  #isDone = false
  /** An event stream may be silent for as long as it likes. */
  #isEventStream = false
  /** The head went out as a success that a cache may store. */
  #looksSound = false

  constructor(socket: Socket, request: ScriptRequest, { timeouts, logger, onDiskError }: CallContext) {
    this.#onDiskError = onDiskError
    this.#socket = socket
    this.#request = request
    this.#timeouts = timeouts
    this.#log = new ScriptLog(logger, request.variables.get('SCRIPT_FILENAME') ?? '')
    this.answer = new Promise((resolve, reject) => {
      this.#resolve = resolve
      this.#reject = reject
    })
    this.closed = new Promise((resolve) => socket.once('close', () => resolve()))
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
    const onWritten = (error?: Error | null): unknown => error || this.#request.onSent?.()
    if (!upload) return void socket.write(Buffer.concat([start, END_OF_BODY]), onWritten)
    socket.write(start)
    this.#upload = upload
    socket.on('drain', () => upload.resume())
    upload.on('error', (error) => this.fail(error))
    upload.on('end', () => socket.write(END_OF_BODY, onWritten))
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
    if (this.#body) {
      this.#tail.add(output)
      this.#takeBody(this.#body, output)
      return
    }
    try {
      const found = this.#head.read(output)
      if (!found) return
      this.#tail.add(found.rest)
      this.#takeBody(this.#begin(found.head), found.rest)
    } catch (error) {
      this.fail(error)
    }
  }

  #begin({ status, headers, length }: Head): Spool {
    const hasNoBody = this.#request.method === 'HEAD' || status === 204 || status === 304
    this.#remaining = hasNoBody ? 0 : (length ?? Number.POSITIVE_INFINITY)
    if (status === 204) headers.delete('content-length')
    // With `display_errors`, PHP shows a fatal error on a page with the status 200.
    const hasCrashed = status < 500 && (this.#log.sawFatalError || this.#tail.fatalError !== undefined)
    if (hasCrashed) {
      for (const name of CDN_FIELDS) headers.delete(name)
      headers.set('cache-control', ['no-store'])
    }
    this.#looksSound = status < 500 && !hasCrashed
    const fields: Fields = Array.from(headers, ([name, all]) => [name, all.length > 1 ? all : all.join()])
    this.#isEventStream = !hasNoBody && length === undefined && isEventStream(fields)
    const writer = { resume: () => this.#resume(), onDiskError: this.#onDiskError }
    // An event stream does not end, so a file would not free its worker.
    const body = new Spool(writer, !this.#isEventStream)
    // It may fail before its reader has it. The reader then finds the error on the stream.
    this.#body = body.on('error', () => {})
    body.once('close', () => this.#isDone || this.fail(new Error('its response is no longer read')))
    this.#watch()
    this.#resolve({ status, headers: fields, body, showsError: hasCrashed })
    return body
  }

  #takeBody(body: Spool, output: Buffer): void {
    const piece = output.subarray(0, Math.min(output.length, this.#remaining))
    this.#remaining -= piece.length
    this.#surplus += output.length - piece.length
    const wantsMore = piece.length === 0 || body.add(piece)
    if (this.#surplus > MOST_SURPLUS) this.#hangUp()
    if (this.#isDone) return
    if (this.#remaining === 0) {
      // Scripts declare a length so that they can work on afterwards. The connection stays open for their stderr.
      this.#resume()
      this.#finish()
      body.complete()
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
    const fault = this.#faultAtEnd()
    if (fault) return void this.fail(new Error(fault))
    this.#finish()
    this.#body?.complete()
  }

  #faultAtEnd(): string | undefined {
    if (!this.#body) return 'its response ended before its headers did'
    if (Number.isFinite(this.#remaining))
      return `its body was ${this.#remaining} bytes short of its Content-Length`
    if (!this.#looksSound) return undefined
    if (this.#log.sawFatalError) return 'a fatal error cut its page short'
    const shown = this.#tail.fatalError
    return shown && `a fatal error cut its page short (${shown})`
  }
}

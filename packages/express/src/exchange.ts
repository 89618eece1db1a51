import { errorMonitor } from 'node:events'
import type { RequestListener, Server } from 'node:http'
import type { Readable } from 'node:stream'
import {
  andThen,
  type Body,
  type Callback,
  Exchange,
  fieldOf,
  type HeaderValue,
  type MaybePromise,
  type Outgoing,
  Phase,
  problem,
  type ResponseHeaders,
  type Stage,
  type Step,
} from '@millpond/core'
import {
  beforeHead,
  bodyFor,
  canCarryTrailers,
  Interceptor,
  type Listener,
  onceClosed,
  patch,
  sendReady,
} from '@millpond/node'
import type { NextFunction, Request, Response } from 'express'
import { makeDictionary } from './internals/dictionary.ts'
import { patternOf } from './internals/patterns.ts'
import { mayReachCache, rootOf } from './routing.ts'

export const EXCHANGE = Symbol('millpond.exchange')

const BODY_HEADERS = [
  'content-length',
  'content-type',
  'content-encoding',
  'etag',
  'trailer',
  'transfer-encoding',
]

type Patched = Response & { [EXCHANGE]?: ExpressExchange }

/** What `res.send` was given, while it runs. */
interface Sending {
  readonly body: unknown
  readonly hadEtag: boolean
}

export class ExpressExchange extends Exchange<Request, Response> implements Listener {
  #next: NextFunction | undefined
  #interceptor: Interceptor | undefined
  #sending: Sending | undefined
  /** The cached route that the request has reached, and whether it has passed the request on since. */
  place: { pattern: string; id: string } | undefined
  hasLeftRoute = false
  /** What went wrong before Express had the request, for its error handlers. */
  pendingError: unknown
  #watchesClose = false
  #watchesPipes = false
  #hasSent = false
  #willAnswer = false

  static of(req: Request, res: Response): ExpressExchange {
    const patched = res as Patched
    if (patched[EXCHANGE]) return patched[EXCHANGE]
    makeDictionary(req)
    makeDictionary(res)
    patched[EXCHANGE] = new ExpressExchange(req, res, req)
    return patched[EXCHANGE]
  }

  static follow(req: Request, isInside: boolean): void {
    const exchange = (req.res as Patched | undefined)?.[EXCHANGE]
    if (exchange) exchange.hasLeftRoute = !isInside
  }

  get route(): string {
    return this.place?.pattern ?? patternOf(this.request)
  }

  get routeId(): string {
    const id = this.place?.id || '*'
    return this.#wasRewritten ? `${id} ${this.request.url}` : id
  }

  get #wasRewritten(): boolean {
    const { url, originalUrl } = this.request
    return !originalUrl.endsWith(url.slice(1))
  }

  get ip(): string {
    return this.request.ip ?? ''
  }

  get trustsProxy(): boolean {
    return Boolean(this.request.app.get('trust proxy'))
  }

  get status(): number {
    return this.reply.statusCode
  }

  set status(status: number) {
    this.reply.statusCode = status
  }

  get isAnswered(): boolean {
    return this.reply.headersSent || this.#willAnswer
  }

  override expectAnswer(): void {
    const methods = this.reply as unknown as Record<string, (...args: unknown[]) => unknown>
    for (const name of ['render', 'sendFile']) {
      const method = methods[name]
      patch(methods, {
        [name]: (...args: unknown[]) => {
          this.#willAnswer = true
          return method?.apply(methods, args)
        },
      })
    }
  }

  get url(): string {
    return this.request.originalUrl
  }

  get scheme(): string {
    return this.request.protocol
  }

  /** Express 4 has no property for the host with its port. */
  get host(): string {
    const { headers, app, socket } = this.request
    const forwarded = fieldOf(headers['x-forwarded-host'])
    if (!forwarded || !app.get('trust proxy fn')(socket.remoteAddress, 0)) return headers.host ?? ''
    return forwarded.split(',', 1)[0]?.trim() ?? ''
  }

  get body(): unknown {
    return this.request.body
  }

  get isGone(): boolean {
    return this.reply.destroyed || this.raw.socket.destroyed
  }

  /** The server knows the whole of the app, where `req.app` may be only a part. */
  get app(): RequestListener {
    const { server } = this.raw.socket as { server?: Server }
    return server?.listenerCount('request')
      ? (req, res) => server.emit('request', req, res)
      : rootOf(this.request.app)
  }

  reachesCache(path: string): boolean {
    const { app, baseUrl } = this.request
    if (this.#wasRewritten || mayReachCache(rootOf(app), path)) return true
    // An app that a router mounted does not know its parent, so its mount point is one of these.
    const mounts = Array.from(baseUrl.matchAll(/\/[^/]+/g), (match) =>
      baseUrl.slice(0, match.index + match[0].length),
    )
    return mounts.some(
      (mount) => path.startsWith(mount) && mayReachCache(app, path.slice(mount.length) || '/'),
    )
  }

  getHeader(name: string): HeaderValue | undefined {
    return this.reply.getHeader(name)
  }

  getHeaders(): ResponseHeaders {
    return this.reply.getHeaders()
  }

  setHeader(name: string, value: HeaderValue): void {
    const seal = this.#interceptor?.seal
    if (seal) seal.bypass(() => this.reply.setHeader(name, value))
    else this.reply.setHeader(name, value)
  }

  removeHeader(name: string): void {
    // Node takes the removal of some headers as a wish not to send its own.
    if (!this.reply.hasHeader(name)) return
    const seal = this.#interceptor?.seal
    if (seal) seal.bypass(() => this.reply.removeHeader(name))
    else this.reply.removeHeader(name)
    if (name === 'date') this.reply.sendDate = true
  }

  override call<Result>(callback: Callback<Result>): MaybePromise<Result> {
    const seal = this.#interceptor?.seal
    return seal ? seal.bypass(() => super.call(callback)) : super.call(callback)
  }

  run(step: Step, next: NextFunction): void {
    this.#next = next
    step(this)
  }

  proceed(): void {
    this.#next?.()
  }

  fail(error: unknown): void {
    this.#next?.(error || new Error('A Millpond callback failed without a reason.'))
  }

  send(outgoing: Outgoing): void {
    const { reply } = this
    // Middleware such as a timeout has answered while this request waited.
    if (reply.headersSent) return
    this.#hasSent = true
    this.#interceptor?.retire()
    this.attempt(() =>
      andThen(this.respond(outgoing), () => {
        reply.statusCode = outgoing.status
        this.frame(outgoing)
        this.end(outgoing)
      }),
    )
  }

  /** The app's middleware may have wrapped any of the response's methods. */
  get takesReadyHead(): boolean {
    return false
  }

  sendReady(status: number, head: string, body: Buffer): void {
    sendReady(this.reply, status, head, body)
  }

  sendValue(value: unknown): void {
    this.reply.send(value)
  }

  describe(body: Body | undefined): Outgoing {
    const { request, reply } = this
    const sending = this.#sending
    const etagSetting: unknown = request.app.get('etag')
    const isOwnHash = !!sending && !sending.hadEtag && typeof etagSetting !== 'function'
    // Express leaves the body out of its answer to HEAD, but a hash needs it.
    const given = this.method === 'HEAD' && body === '' ? sending?.body : undefined
    return {
      status: reply.statusCode,
      body: typeof given === 'string' || Buffer.isBuffer(given) ? given : body,
      hashed: isOwnHash && reply.hasHeader('etag'),
      untagged: etagSetting === false || typeof etagSetting === 'function',
      recoded: !this.#interceptor?.isOutermost && reply.hasHeader('content-encoding'),
      foreign: this.hasLeftRoute,
    }
  }

  frame({ status, body = '' }: Outgoing): void {
    const { reply } = this
    if (reply.hasHeader('trailer')) {
      if (status < 300 && canCarryTrailers(reply, status)) {
        this.removeHeader('content-length')
        this.setHeader('transfer-encoding', 'chunked')
        return
      }
      this.removeHeader('trailer')
    }
    this.removeHeader('transfer-encoding')
    if (status === 204 || status === 304) this.removeHeader('content-length')
    else if (body.length > 0 || this.method !== 'HEAD')
      this.setHeader('content-length', Buffer.byteLength(body))
  }

  failed(error: unknown, isStillWriting: boolean): Outgoing | undefined {
    if (this.reply.headersSent) {
      this.request.next?.(error)
      return undefined
    }
    for (const name of BODY_HEADERS) this.removeHeader(name)
    this.reply.statusCode = 500
    this.reply.statusMessage = ''
    // The error handler's writes could not be told from the handler's, so it is only told afterwards.
    if (isStillWriting) onceClosed(this.reply, () => this.request.next?.(error))
    else this.request.next?.(error)
    return isStillWriting ? problem(this, 500, 'The response could not be completed.') : undefined
  }

  protected end({ body }: Outgoing): void {
    this.reply.end(bodyFor(this.reply, body))
  }

  protected watch(stage: Stage): void {
    if (!this.#interceptor && (stage.respond || stage.leave)) this.#patch()
    if (stage === this.stage(Phase.store)) {
      this.#becomeOutermost()
      if (stage.close) this.#watchPipes()
    }
    if (stage.close) this.watchClose()
  }

  protected watchClose(): void {
    if (this.#watchesClose) return
    this.#watchesClose = true
    onceClosed(this.reply, () => this.close())
  }

  #patch(): void {
    const { reply } = this
    const { send } = reply
    this.#interceptor = new Interceptor(reply, this)
    patch(reply, { send: (...args) => this.#onSend(send, args) })
    beforeHead(reply, (status) => this.leave(status))
  }

  /** Whatever has wrapped the response since we did then comes after us, as if it had been there first. */
  #becomeOutermost(): void {
    const interceptor = this.#interceptor
    if (!interceptor?.isIdle || interceptor.isOutermost) return
    interceptor.retire()
    this.#interceptor = new Interceptor(this.reply, this)
  }

  #onSend(send: Response['send'], args: Parameters<Response['send']>): Response {
    const { request, reply } = this
    // Middleware between the cache and the handler does not run on a hit, so its work has to be stored.
    if (!this.stage(Phase.store)) this.#becomeOutermost()
    // Express's own test for a 304 knows only two of the conditions, and gives up on a reload.
    const answersItself = !this.#hasSent && this.stage(Phase.policy) && !Object.hasOwn(request, 'fresh')
    const isConditional =
      answersItself && (this.headers['if-none-match'] ?? this.headers['if-modified-since'])
    if (isConditional) Object.defineProperty(request, 'fresh', { value: false, configurable: true })
    this.#sending = { body: args[0], hadEtag: reply.hasHeader('etag') }
    try {
      return send.apply(reply, args)
    } finally {
      this.#sending = undefined
      if (isConditional) Reflect.deleteProperty(request, 'fresh')
    }
  }

  #watchPipes(): void {
    if (this.#watchesPipes) return
    this.#watchesPipes = true
    this.reply.on('pipe', (source: Readable) => {
      const abort = (): void => this.#interceptor?.abortTap()
      source.on(errorMonitor, abort)
      source.once('close', () => source.readableEnded === false && abort())
    })
  }
}

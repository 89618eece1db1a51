import type { IncomingHttpHeaders, IncomingMessage, RequestListener } from 'node:http'
import type { Callback } from '../callback.ts'
import { monotonic } from '../clock.ts'
import { fieldOf, type HeaderValue, type ResponseHeaders } from '../http/fields.ts'
import { isPromise, type MaybePromise } from '../maybe.ts'
import { Privacy } from '../privacy/privacy.ts'
import { type Subrequest, subrequestOf } from '../subrequest.ts'
import { type Outgoing, Phase, type Stage } from './stage.ts'

const NO_STAGES = Object.values(Phase).map((): Stage | undefined => undefined)

/** One step of a request. It answers, or calls the step after it. */
export type Step = (exchange: Exchange) => void

/** One request and its response, as plugins see them on any host. */
export abstract class Exchange<Request = unknown, Reply = unknown> {
  readonly request: Request
  readonly reply: Reply
  readonly raw: IncomingMessage
  readonly method: string
  readonly arrivedAt: number = monotonic()
  /** Whose response this is. */
  readonly privacy: Privacy = new Privacy(this)
  /** An operator has asked for the entry to be filled again. */
  forcesRefresh = false
  /** A successful response was made, whatever became of it afterwards. */
  hadSuccess = false
  readonly #stages: (Stage | undefined)[] = NO_STAGES.slice()

  constructor(request: Request, reply: Reply, raw: IncomingMessage) {
    this.request = request
    this.reply = reply
    this.raw = raw
    this.method = raw.method ?? 'GET'
  }

  /** The request target as the client sent it, before any rewriting or mounting. */
  abstract get url(): string
  /** The pattern of the route, for metrics. It is empty where there is none. */
  abstract get route(): string
  /** Tells apart routes that can answer the same URL, in the same way on every instance. */
  abstract get routeId(): string
  /** The client's address, as the host's own trust-proxy setting gives it. */
  abstract get ip(): string
  abstract get trustsProxy(): boolean
  abstract get status(): number
  abstract set status(status: number)
  /** Something has begun a response. */
  abstract get isAnswered(): boolean
  /** Scheme and host as the host's own trust-proxy setting gives them. */
  abstract get scheme(): string
  abstract get host(): string
  /** The request body as the app's parser left it. */
  abstract get body(): unknown
  /** The client has left. */
  abstract get isGone(): boolean
  /** The whole app, to send a subrequest through. */
  abstract get app(): RequestListener

  abstract getHeader(name: string): HeaderValue | undefined
  abstract getHeaders(): ResponseHeaders
  abstract setHeader(name: string, value: HeaderValue): void
  abstract removeHeader(name: string): void

  /** Whether a GET for this path might reach a cached route. It may err towards yes. */
  abstract reachesCache(path: string): boolean

  /** Answers in the handler's place. */
  abstract send(outgoing: Outgoing): void
  /** Answers with whatever a handler might send. */
  abstract sendValue(value: unknown): void
  /** No header is set, and none of the app's hooks would see the response, so `sendReady` may be used. */
  abstract get takesReadyHead(): boolean
  /** Answers with a head from `readyHeadOf`. */
  abstract sendReady(status: number, head: string, body: Buffer): void
  /** From now on `isAnswered` also counts the host's ways of answering that take a while to begin. */
  expectAnswer(): void {}
  /** Goes on to the app's next hook or handler. */
  abstract proceed(): void
  /** Hands an error to the app's error handler. */
  abstract fail(error: unknown): void
  /** Called when a stage is attached, so that the host can start to watch the response. */
  protected abstract watch(stage: Stage): void

  get headers(): IncomingHttpHeaders {
    return this.raw.headers
  }

  /** The headers as the app sees them. On Fastify, a validator or a hook can lay others over Node's. */
  get appHeaders(): IncomingHttpHeaders {
    return (this.request as IncomingMessage).headers
  }

  /** Set on a request that Millpond made for no visitor. A fragment's request is its visitor's. */
  get subrequest(): Subrequest | undefined {
    const subrequest = subrequestOf(this.raw)
    return subrequest?.purpose === 'fragment' ? undefined : subrequest
  }

  /** The most bytes of a streamed body that the host is to gather into one, or 0 to let it flow. */
  get gatherLimit(): number {
    return this.#stages[Phase.assemble]?.gathers?.(this) ?? 0
  }

  /** The app's output hooks will be given the body, and expect it as the handler sent it. */
  get showsBodyToHooks(): boolean {
    return false
  }

  get isRead(): boolean {
    return this.method === 'GET' || this.method === 'HEAD'
  }

  /** A response header as one string. */
  getField(name: string): string | undefined {
    return fieldOf(this.getHeader(name))
  }

  addCookie(cookie: string): void {
    this.setHeader('set-cookie', [this.getHeader('set-cookie') ?? [], cookie].flat().map(String))
  }

  call<Result>(callback: Callback<Result>): MaybePromise<Result> {
    return callback(this.request, this.reply)
  }

  /** Runs a step's work, and turns a throw or a rejection into the app's error response. */
  attempt(work: (exchange: this) => MaybePromise<void>): void {
    try {
      const result = work(this)
      if (isPromise(result)) result.then(undefined, (error) => this.fail(error))
    } catch (error) {
      this.fail(error)
    }
  }

  stage(phase: Phase): Stage | undefined {
    return this.#stages[phase]
  }

  attach(phase: Phase, stage: Stage | undefined): void {
    this.#stages[phase] = stage
    if (stage) this.watch(stage)
  }

  get hasOutputStages(): boolean {
    for (const stage of this.#stages) if (stage && (stage.respond || stage.leave)) return true
    return false
  }

  get stagesIgnorePlainHits(): boolean {
    for (const stage of this.#stages) if (stage && !stage.ignoresPlainHits) return false
    return true
  }

  respond(outgoing: Outgoing, from = 0, until = this.#stages.length): MaybePromise<void> {
    if (from === 0) this.privacy.noteResponse()
    for (let phase = from; phase < until; phase++) {
      if (outgoing.status < 400) this.hadSuccess = true
      const pending = this.#stages[phase]?.respond?.(this, outgoing)
      if (isPromise(pending)) return pending.then(() => this.respond(outgoing, phase + 1, until))
    }
  }

  leave(status: number): void {
    for (const stage of this.#stages) stage?.leave?.(this, status)
  }

  close(): void {
    for (const stage of this.#stages) stage?.close?.(this)
  }
}

import {
  andThen,
  type Exchange,
  type HostRequest,
  type MaybePromise,
  Phase,
  problem,
  type Step,
} from '@millpond/core'
import { answerUnmet } from './answer.ts'
import { parseHttpDate } from './http-date.ts'
import type { HeadersSettings } from './options.ts'
import { Policies } from './policy.ts'
import { hasPreconditions, type Unmet, unmetPrecondition, type Validators } from './preconditions.ts'
import { PolicyAnswer, PolicyStage } from './stages.ts'
import { readVersion, type VersionSource } from './version.ts'

const WRITES = ['PUT', 'PATCH', 'DELETE', 'POST']
/** RFC 9110 §13.2.1: these select no representation, so their conditions are ignored. */
const UNCONDITIONAL = ['OPTIONS', 'TRACE', 'CONNECT']

/** The header policy of one route. */
export class HeadersRoute {
  readonly #policies: Policies
  readonly #source: VersionSource | undefined
  readonly #mustBeConditional: readonly string[]
  readonly #stage: PolicyStage

  constructor(suite: HeadersSettings, route: HeadersSettings, path: string, inherited?: readonly string[]) {
    const { etag, lastModified, requirePrecondition } = { ...suite, ...route }
    const source = {
      etag: typeof etag === 'function' ? etag : undefined,
      lastModified: lastModified || undefined,
    }
    this.#policies = new Policies(suite, route, path, inherited)
    this.#source = source.etag || source.lastModified ? source : undefined
    this.#mustBeConditional = requirePrecondition === true ? WRITES : requirePrecondition || []
    this.#stage = new PolicyStage(this.#policies, this.#source)
  }

  /** It could lead a shared cache to keep some response. */
  get mayBeShared(): boolean {
    return this.#policies.mayBeShared
  }

  /** Puts the policy on whatever response the request ends with. */
  attach(exchange: Exchange, isMounted: boolean): void {
    exchange.privacy.isPolicyMounted = isMounted
    exchange.pipeline.attach(Phase.policy, this.#stage)
    exchange.pipeline.attach(Phase.answer, new PolicyAnswer(this.#policies))
  }

  /** The step before the handler: it answers 428, 412 or 304 where the handler need not run. */
  guard(next: Step): Step {
    if (!this.#source && this.#mustBeConditional.length === 0) return next
    const check = (exchange: Exchange): MaybePromise<void> => this.#check(exchange, next)
    return (exchange) => exchange.attempt(check)
  }

  #check(exchange: Exchange, next: Step): MaybePromise<void> {
    const { request, response } = exchange
    const { method, headers, isRead } = request
    if (this.#mustBeConditional.includes(method) && !guardsAWrite(request, this.#source)) {
      return response.send(
        problem(response, 428, 'Send If-Match with the ETag of the version that you mean to change.'),
      )
    }
    if (!this.#source || UNCONDITIONAL.includes(method) || !(isRead || hasPreconditions(headers)))
      return next(exchange)

    return andThen(readVersion(exchange, this.#source), (version) => {
      // Read before the handler, the version can only be older than the body, which is the safe way round.
      if (isRead)
        exchange.pipeline.attach(Phase.policy, new PolicyStage(this.#policies, this.#source, version))
      const unmet = this.#unmet(request, version)
      if (!unmet) return next(exchange)
      if (unmet.status === 304 && version.etag) response.setHeader('etag', version.etag)
      response.send(answerUnmet(response, unmet))
    })
  }

  #unmet({ headers, isRead }: HostRequest, version: Validators): Unmet | undefined {
    const needsBodyHash =
      !this.#source?.etag && (headers['if-match'] ?? headers['if-none-match']) !== undefined
    // The handler's 404 comes before any condition (RFC 9110 §13.2.1).
    if (isRead && (!version.exists || needsBodyHash)) return undefined
    return unmetPrecondition(headers, isRead, version, Date.now())
  }
}

/** Only a condition that can be judged, and that an outdated client would fail, protects a write. */
function guardsAWrite({ headers }: HostRequest, source: VersionSource | undefined): boolean {
  if (headers['if-match'] !== undefined || headers['if-none-match'] === '*') return true
  return (
    (!source || !!source.lastModified) &&
    parseHttpDate(headers['if-unmodified-since'], Date.now()) !== undefined
  )
}

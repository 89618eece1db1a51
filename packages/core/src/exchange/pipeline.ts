import { isPromise, type MaybePromise } from '../maybe.ts'
import type { Exchange } from './exchange.ts'
import { type Outgoing, Phase, type Stage } from './stage.ts'

const NO_STAGES = Object.values(Phase).map((): Stage | undefined => undefined)

/** The stages of one response. Plugins attach them, and the host runs them without knowing whose they are. */
export class Pipeline {
  readonly #exchange: Exchange
  readonly #stages: (Stage | undefined)[] = NO_STAGES.slice()
  /** A successful response was made, whatever became of it afterwards. */
  hadSuccess = false

  constructor(exchange: Exchange) {
    this.#exchange = exchange
  }

  stage(phase: Phase): Stage | undefined {
    return this.#stages[phase]
  }

  /** A phase has one stage, so this replaces an earlier one. */
  attach(phase: Phase, stage: Stage | undefined): void {
    this.#stages[phase] = stage
    if (stage) this.#exchange.response.watch(stage, phase === Phase.store)
  }

  /** For a host that has put off watching the response. */
  watchAll(): void {
    for (const phase of Object.values(Phase)) this.attach(phase, this.#stages[phase])
  }

  get hasOutputStages(): boolean {
    for (const stage of this.#stages) if (stage && (stage.respond || stage.leave)) return true
    return false
  }

  get ignoresPlainHits(): boolean {
    for (const stage of this.#stages) if (stage && !stage.ignoresPlainHits) return false
    return true
  }

  /** A stage has to see the response as the handler made it. */
  get needsHandlersOutput(): boolean {
    return this.#stages[Phase.store] !== undefined
  }

  /** A stage judges conditional requests, so the host should not. */
  get answersConditions(): boolean {
    return this.#stages[Phase.policy] !== undefined
  }

  /** The most bytes of a streamed body that the host is to gather into one, or 0 to let it flow. */
  get gatherLimit(): number {
    return this.#stages[Phase.assemble]?.gathers?.(this.#exchange) ?? 0
  }

  /** The response exists, and nothing has been sent. */
  respond(outgoing: Outgoing): MaybePromise<void> {
    this.#exchange.privacy.noteResponse()
    return this.#run(outgoing, 0, this.#stages.length)
  }

  /** `respond` in two parts, for a host whose app has output hooks. A 304 has to be judged on what those make. */
  respondBeforeHooks(outgoing: Outgoing): MaybePromise<void> {
    this.#exchange.privacy.noteResponse()
    return this.#run(outgoing, 0, Phase.answer)
  }

  respondAfterHooks(outgoing: Outgoing): void {
    this.#run(outgoing, Phase.answer, this.#stages.length)
  }

  /** The handler has sent the head itself, so only the stages that leave the response alone can still run. */
  respondAfterHead(status: number): MaybePromise<void> {
    return this.#run({ status, body: undefined }, Phase.invalidate, Phase.session)
  }

  /** The headers are about to leave. */
  leave(status: number): void {
    for (const stage of this.#stages) stage?.leave?.(this.#exchange, status)
  }

  /** The response is over. */
  close(): void {
    for (const stage of this.#stages) stage?.close?.(this.#exchange)
  }

  #run(outgoing: Outgoing, from: number, until: number): MaybePromise<void> {
    for (let phase = from; phase < until; phase++) {
      if (outgoing.status < 400) this.hadSuccess = true
      const pending = this.#stages[phase]?.respond?.(this.#exchange, outgoing)
      if (isPromise(pending)) return pending.then(() => this.#run(outgoing, phase + 1, until))
    }
  }
}

import { type Logger, monotonic } from '@millpond/core'
import type { UpstreamServer } from '@millpond/suite'
import { type Answer, type Outbound, type Transport, TransportError } from '../transport.ts'
import type { Candidate } from './balancers.ts'
import type { Health, Limits } from './health.ts'
import { identityOf, type ServerSettings } from './settings.ts'

/** What a server has to know of a request to judge its failure. */
export interface Sender {
  /** Whether the client is still sending the body. */
  readonly isUploading: boolean
  mayRepeatAfter(error: TransportError): boolean
}

interface Group {
  readonly name: string
  readonly size: number
  readonly logger: Logger
}

/** One server of an upstream. It sends a request once, and learns from the result. */
export class Server implements Candidate {
  readonly settings: ServerSettings
  readonly identity: string
  readonly weight: number
  readonly health: Health
  readonly transport: Transport
  readonly #group: Group
  readonly #limits: Limits
  effectiveWeight: number
  currentWeight = 0

  constructor(settings: ServerSettings, transport: Transport, health: Health, group: Group) {
    this.settings = settings
    this.identity = identityOf(settings.address)
    this.weight = settings.weight
    this.effectiveWeight = settings.weight
    this.health = health
    this.transport = transport
    this.#group = group
    // As in nginx, a server that is alone never rests.
    this.#limits = { maxFails: group.size === 1 ? 0 : settings.maxFails, failTimeout: settings.failTimeout }
  }

  get active(): number {
    return this.health.active
  }

  isResting(now: number): boolean {
    return this.health.isResting(this.#limits, now)
  }

  async send(request: Outbound, sender: Sender): Promise<Answer> {
    const number = this.health.begin(monotonic())
    const end = (): void => this.health.end(number)
    try {
      const answer = await this.transport.send(request)
      this.health.answered(number)
      this.#logChange()
      const stream = answer.tunnel ?? answer.body
      if (stream.closed) end()
      else stream.once('close', end)
      answer.body.on('error', (error) => this.#isFailure(error, request) && this.#count(error))
      return { ...answer, server: this.settings.address.url }
    } catch (error) {
      end()
      if (this.#isFailure(error, request) && !(error.isStaleConnection && sender.mayRepeatAfter(error))) {
        this.#count(error)
        // A server may drop an upload that is too large or too slow. No client gets to rest it that way.
        const isDroppedUpload = sender.isUploading && error.mayHaveArrived && !error.isTimeout
        // Nor by a WebSocket at a path that has none, which some servers drop or ignore.
        const isDroppedHandshake = request.upgrade !== undefined && error.mayHaveArrived
        if (!error.isStaleConnection && !isDroppedUpload && !isDroppedHandshake) this.#blame(error)
      }
      throw error
    }
  }

  report(): UpstreamServer {
    const { address, weight, backup, down } = this.settings
    const { isFailing, active, requests, failures, lastError = null } = this.health
    const state = down ? 'down' : this.isResting(monotonic()) ? 'resting' : isFailing ? 'failing' : 'up'
    const upstream = this.#group.name
    return { upstream, server: address.url, state, weight, backup, active, requests, failures, lastError }
  }

  #isFailure(error: unknown, { signal }: Outbound): error is TransportError {
    return error instanceof TransportError && !signal.aborted
  }

  #count({ message }: TransportError): void {
    this.health.failures++
    this.health.lastError = message
  }

  #blame({ isTimeout }: TransportError): void {
    const { maxFails } = this.#limits
    this.health.failed(this.#limits, monotonic())
    this.health.failsQuickly = !isTimeout
    if (maxFails > 0)
      this.effectiveWeight = Math.max(0, this.effectiveWeight - Math.floor(this.weight / maxFails))
    this.#logChange()
  }

  #logChange(): void {
    const { isFailing, logged, lastError } = this.health
    if (isFailing === logged.isDown) return
    const { maxFails, failTimeout } = this.#limits
    const { name, logger } = this.#group
    const subject = `Server ${this.settings.address.url} of upstream ${name}`
    // One that never rests may fail and answer by turns, many times a second.
    if (isFailing && maxFails === 0 && monotonic() - logged.at < failTimeout) return
    logged.isDown = isFailing
    if (isFailing) {
      logged.at = monotonic()
      const outlook =
        maxFails > 0 ? `It rests for ${failTimeout / 1000} s at a time` : 'It still gets requests'
      logger.warn(`${subject} is down: ${lastError}. ${outlook}.`)
    } else logger.info(`${subject} is back.`)
  }
}

import {
  closedError,
  type Logger,
  MINUTE,
  MillpondError,
  messageOf,
  monotonic,
  publish,
} from '@millpond/core'

/** A Cluster client says only that it could not read its slots, and keeps the reason in a field. */
export function causeOf(error: unknown): string {
  return messageOf((error as { lastNodeError?: unknown } | undefined)?.lastNodeError ?? error)
}

const CLUSTER_REMEDY = 'It is a Cluster, so give Millpond its URL, or an ioredis Cluster client.'

/** Knows whether one Redis is out, tells the logs once for each outage, and makes the errors for its callers. */
export class Health {
  readonly address: string
  readonly loggers: Logger[] = []
  /** Why Redis cannot be used, if it cannot. */
  outage: string | undefined
  isClosed = false
  readonly #isReported: boolean
  #errorLoggedAt = Number.NEGATIVE_INFINITY

  constructor(address: string, isReported: boolean) {
    this.address = address
    this.#isReported = isReported
  }

  down(cause: string): void {
    if (this.isClosed || this.outage !== undefined) return
    this.outage = cause.replace(/\.$/, '')
    this.#report('error', `is unavailable: ${this.outage}. Carrying on without it until it is back.`)
  }

  up(): void {
    if (this.outage === undefined) return
    this.outage = undefined
    this.#report('info', 'is back.')
  }

  unavailable(): MillpondError {
    if (this.isClosed) return closedError()
    const cause = this.outage ?? 'the connection closed'
    return new MillpondError('MILLPOND_REDIS_UNAVAILABLE', `${this.address} is unavailable: ${cause}.`)
  }

  timedOut(milliseconds: number): MillpondError {
    const message = `${this.address} did not answer within ${milliseconds} ms.`
    return new MillpondError('MILLPOND_REDIS_TIMEOUT', message)
  }

  /** The error for a call that Redis rejected. It omits ioredis's error, which holds the command's arguments. */
  refused(error: unknown, isLogged = true): MillpondError {
    const text = messageOf(error)
    const message = `${this.address} refused a call: ${text.startsWith('MOVED ') ? `${text}. ${CLUSTER_REMEDY}` : text}`
    if (isLogged && !this.isClosed && monotonic() - this.#errorLoggedAt > MINUTE) {
      this.#errorLoggedAt = monotonic()
      this.log('error', message)
    }
    return new MillpondError('MILLPOND_REDIS_ERROR', message)
  }

  log(level: keyof Logger, message: string): void {
    for (const logger of new Set(this.loggers)) logger[level](message)
  }

  #report(level: keyof Logger, news: string): void {
    if (!this.#isReported) return
    publish('breaker', this, { address: this.address, isOpen: this.outage !== undefined })
    this.log(level, `${this.address} ${news}`)
  }
}

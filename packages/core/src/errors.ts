import { types } from 'node:util'
import type { Backlog } from './backlog.ts'

/** Each code has an entry in docs/errors.md. */
export type ErrorCode =
  | 'MILLPOND_INVALID_OPTION'
  | 'MILLPOND_UNKNOWN_OPTION'
  | 'MILLPOND_CONFLICTING_OPTIONS'
  | 'MILLPOND_INVALID_ARGUMENT'
  | 'MILLPOND_REDIS_UNAVAILABLE'
  | 'MILLPOND_REDIS_TIMEOUT'
  | 'MILLPOND_REDIS_ERROR'
  | 'MILLPOND_STORE_UNAVAILABLE'
  | 'MILLPOND_VALUE_CONTENDED'
  | 'MILLPOND_QUEUE_FULL'
  | 'MILLPOND_SESSION_TOO_LARGE'
  | 'MILLPOND_SESSION_INVALID_VALUE'
  | 'MILLPOND_SESSION_CONTENDED'
  | 'MILLPOND_SESSION_STORE_UNAVAILABLE'
  | 'MILLPOND_SESSION_UNSUPPORTED'
  | 'MILLPOND_SESSION_ENDED'
  | 'MILLPOND_CONNECTION_REFUSED'
  | 'MILLPOND_CDN_PURGE_FAILED'
  | 'MILLPOND_CLOSED'

interface ErrorDetails {
  path?: string
  value?: string
  expected?: string
  suggestion?: string | undefined
  cause?: unknown
}

export class MillpondError extends Error {
  override readonly name = 'MillpondError'
  readonly code: ErrorCode
  /** The option, argument or environment variable at fault. */
  declare readonly path?: string
  /** What was given, as text with secrets masked. */
  declare readonly value?: string
  declare readonly expected?: string
  /** The nearest valid name. */
  declare readonly suggestion?: string

  constructor(code: ErrorCode, message: string, { cause, ...details }: ErrorDetails = {}) {
    super(message, cause === undefined ? undefined : { cause })
    this.code = code
    Object.assign(this, details)
  }
}

export const closedError = (): MillpondError =>
  new MillpondError('MILLPOND_CLOSED', 'Millpond has been closed.')

export const queueFullError = ({ name, limit }: Backlog): MillpondError =>
  new MillpondError('MILLPOND_QUEUE_FULL', `The backlog ${name} is at its limit of ${limit}.`)

/** Redis or the session store could not be used. The cause has been logged. */
export function isOutage(error: unknown): error is MillpondError {
  return error instanceof MillpondError && /^MILLPOND_(?:REDIS_|SESSION_STORE_|CLOSED)/.test(error.code)
}

export function messageOf(error: unknown): string {
  // Under Jest, the errors of Node's own modules are not instances of our `Error`.
  if (!(error instanceof Error || types.isNativeError(error))) return String(error)
  const { message, errors } = error as AggregateError
  return !message && Array.isArray(errors) ? messageOf(errors[0]) : message
}

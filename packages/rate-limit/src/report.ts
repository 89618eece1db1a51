import type { HostRequest, HostResponse } from '@millpond/core'
import type { Reservation } from './counters.ts'
import type { Limit } from './limit.ts'
import type { RateLimitInfo } from './types.ts'

export const FIELDS = [
  'x-ratelimit-limit',
  'x-ratelimit-remaining',
  'x-ratelimit-reset',
  'ratelimit',
  'ratelimit-policy',
]

export const seconds = (milliseconds: number): number => Math.ceil(milliseconds / 1000)

function isTighter(a: Reservation, b: Reservation): boolean {
  if (a.retryAfter !== b.retryAfter) return a.retryAfter > b.retryAfter
  return a.remaining === b.remaining ? a.resetIn > b.resetIn : a.remaining < b.remaining
}

/** The one that keeps the client waiting longest, or else has the least left. */
export function tightest(
  reservations: readonly Reservation[],
  among?: (reservation: Reservation) => boolean,
): Reservation | undefined {
  let result: Reservation | undefined
  for (const reservation of reservations)
    if ((!among || among(reservation)) && (!result || isTighter(reservation, result))) result = reservation
  return result
}

const isOrdinary = ({ charge }: Reservation): boolean => charge.of.preflightPart === undefined
const isReported = (reservation: Reservation): boolean =>
  reservation.charge.of.headers !== 'none' && isOrdinary(reservation)
const isOrdinaryOrRefusing = (reservation: Reservation): boolean =>
  isOrdinary(reservation) || reservation.retryAfter > 0

export function infoOf(reservations: readonly Reservation[]): RateLimitInfo | undefined {
  const reservation = tightest(reservations, isOrdinaryOrRefusing)
  if (!reservation) return undefined
  const { charge, remaining, retryAfter, resetIn } = reservation
  return {
    name: charge.of.name,
    limit: charge.capacity,
    used: Math.max(0, charge.capacity - remaining),
    remaining,
    resetTime: new Date(Date.now() + (retryAfter || resetIn)),
  }
}

/**
 * Millpond's own requests are not counted, but run handlers that read `request.rateLimit`. They see a limit of which
 * nothing is spent. Its functions are not called, as there is no client to call them for.
 */
export function reportUnspent({ native }: HostRequest, limits: readonly Limit[]): void {
  const request = native as { rateLimit?: RateLimitInfo | undefined }
  if ('rateLimit' in request) return
  const [{ name, limit: given, burst, window }] = limits as [Limit]
  const limit = burst ?? (typeof given === 'number' ? given : Number.POSITIVE_INFINITY)
  request.rateLimit = { name, limit, used: 0, remaining: limit, resetTime: new Date(Date.now() + window) }
}

export function clearReport(response: HostResponse): void {
  for (const name of FIELDS) response.removeHeader(name)
}

export function report(
  response: Pick<HostResponse, 'setHeader'>,
  reservations: readonly Reservation[],
): void {
  const reservation = tightest(reservations, isReported)
  if (!reservation) return
  const { charge, remaining } = reservation
  const { headers, name } = charge.of
  // A refused client needs to know when to come back, and the two headers should agree on that.
  const resetIn = reservation.retryAfter || reservation.resetIn
  if (headers !== 'draft-8') {
    response.setHeader('x-ratelimit-limit', `${charge.capacity}`)
    response.setHeader('x-ratelimit-remaining', `${remaining}`)
    response.setHeader('x-ratelimit-reset', `${seconds(Date.now() + resetIn)}`)
  }
  if (headers !== 'x-ratelimit') {
    // For printable ASCII, a JSON string is a structured-field string.
    const item = JSON.stringify(name)
    const unit =
      charge.algorithm === 'concurrency' ? 'qu="concurrent-requests"' : `w=${seconds(charge.window)}`
    response.setHeader('ratelimit-policy', `${item};q=${charge.limit};${unit}`)
    response.setHeader('ratelimit', `${item};r=${remaining};t=${seconds(resetIn)}`)
  }
}

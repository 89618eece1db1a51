// A flood of refused requests should cost as little as it can. Where nothing would see or change a refusal on its way
// out, its head is written as one string, as a plain hit's is. The client gets the same headers and body either way.

import { type Exchange, type HeaderValue, type Outgoing, Phase, problem, readyHeadOf } from '@millpond/core'
import type { Reservation } from './counters.ts'
import { report } from './report.ts'

/** Takes the place of a response, and gathers the lines of its head. Our own names and values need no check. */
class HeadLines {
  text = ''

  setHeader(name: string, value: HeaderValue): void {
    // The host adds the length.
    if (name !== 'content-length') this.text += `${name}: ${value}\r\n`
  }

  removeHeader(): void {}
}

/** Sets the headers of the usual refusal, and gives its status and body. `wait` is in seconds. */
export const tooManyRequests = (
  response: Parameters<typeof problem>[0],
  status: number,
  wait: number,
): Outgoing => problem(response, status, `Too many requests. Try again in ${wait} s.`)

/** The part of a refusal that depends only on its wait. */
class Problem {
  readonly wait: number
  readonly lines = new HeadLines()
  readonly body: Buffer

  constructor(wait: number) {
    this.wait = wait
    this.lines.setHeader('retry-after', `${wait}`)
    this.body = Buffer.from(tooManyRequests(this.lines, 429, wait).body as string)
  }
}

const STATUS_LINE = readyHeadOf(429, [])
let latest: Problem | undefined

/** Sends the usual refusal with a ready head if it can, and says whether it has. */
export function sendReadyRefusal(
  { request, response, pipeline }: Exchange,
  reservations: readonly Reservation[],
  wait: number,
): boolean {
  const policy = pipeline.stage(Phase.policy)
  // The proxy's access log takes a ready head for a hit.
  if (request.isProxied || (policy && !policy.ignoresErrors)) return false
  if (!response.takesReadyHead || !response.sendReady) return false
  if (latest?.wait !== wait) latest = new Problem(wait)
  const counts = new HeadLines()
  report(counts, reservations)
  response.sendReady(429, STATUS_LINE + counts.text + latest.lines.text, latest.body)
  return true
}

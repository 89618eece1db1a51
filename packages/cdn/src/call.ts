import { request as overHttp } from 'node:http'
import { setTimeout as pause } from 'node:timers/promises'
import { MINUTE, SECOND } from '@millpond/core'

const ATTEMPTS = 4
const FIRST_BACKOFF = 250
export const CALL_LIMIT = 10 * SECOND
const LONGEST_REPLY = 2000

export class Refusal extends Error {
  /** How long the service asked us to wait, 0 if it did not say, or undefined if trying again is no use. */
  readonly retryAfter: number | undefined

  constructor(message: string, retryAfter?: number) {
    super(message)
    this.retryAfter = retryAfter
  }
}

/** Tries again, with growing pauses, after a lost connection or a refusal that may pass. */
export async function withRetries(signal: AbortSignal, attempt: () => Promise<unknown>): Promise<void> {
  for (let count = 1; ; count++) {
    try {
      await attempt()
      return
    } catch (error) {
      const asked = error instanceof Refusal ? error.retryAfter : 0
      if (asked === undefined || asked > MINUTE || count === ATTEMPTS || signal.aborted) throw error
      await pause(Math.max(asked, FIRST_BACKOFF * 2 ** (count - 1) * (1 + Math.random() / 2)), undefined, {
        signal,
      })
    }
  }
}

export interface Call {
  method: string
  url: string
  headers: Record<string, string>
  json?: object | undefined
  /** Whether a status and body mean that the purge was made. By default, any 2xx. */
  isDone?(status: number, body: string): boolean
}

/**
 * Makes one call. It avoids `fetch`, which refuses to set `Host` and would follow a redirect with the token.
 */
async function send({ method, url, headers, json, isDone }: Call, signal: AbortSignal): Promise<void> {
  const request = url.startsWith('https:') ? (await import('node:https')).request : overHttp
  const options = {
    method,
    // The path is sent as written. A URL parser would normalise it, and the CDN would purge another URL.
    path: url.replace(/^https?:\/\/[^/]+/, ''),
    signal,
    timeout: CALL_LIMIT,
    agent: false,
    headers: { ...(json && { 'content-type': 'application/json' }), ...headers },
  }
  await new Promise<void>((resolve, reject) => {
    const outgoing = request(url, options, (response) => {
      let body = ''
      response.on('data', (chunk) => {
        body = (body + chunk).slice(0, LONGEST_REPLY)
      })
      response.on('error', reject).on('end', () => {
        const status = response.statusCode ?? 0
        if (isDone ? isDone(status, body) : status >= 200 && status < 300) return resolve()
        const reset = Number(response.headers['fastly-ratelimit-reset']) * SECOND - Date.now()
        const { 'retry-after': asked = '' } = response.headers
        const wait =
          Number(asked) * SECOND || Date.parse(asked) - Date.now() || (status === 429 && reset) || 0
        reject(
          new Refusal(
            `it answered ${status}`,
            status === 429 || status >= 500 ? Math.max(0, wait) : undefined,
          ),
        )
      })
    })
    outgoing.on('timeout', () => outgoing.destroy(new Error('it did not answer')))
    outgoing.on('error', reject).end(json && JSON.stringify(json))
  })
}

/** One after another, so as to stay within rate limits. A call that is refused for good does not stop the rest. */
export async function callAll(calls: Call[], signal: AbortSignal): Promise<void> {
  const refusals: Refusal[] = []
  for (const call of calls) {
    await withRetries(signal, () => send(call, signal)).catch((error) => {
      if (!(error instanceof Refusal) || error.retryAfter !== undefined) throw error
      refusals.push(error)
    })
  }
  if (refusals[0]) throw refusals[0]
}

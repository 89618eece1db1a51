import type { IncomingHttpHeaders } from 'node:http'
import {
  type Exchange,
  type Inclusion,
  messageOf,
  normalisedTargetOf,
  normaliseHost,
  peerOf,
  replayedHeaders,
  SECOND,
  sendSubrequest,
  subrequestOf,
} from '@millpond/core'
import { MAX_INCLUDE_DEPTH, MAX_INCLUDES } from './limits.ts'
import type { Include } from './parse.ts'

const TIME_LIMIT = 10 * SECOND

export interface Fragment {
  readonly body: Buffer
  readonly headers: IncomingHttpHeaders
}

/**
 * A fragment may have failed for this visitor alone, so a page that has a fallback in its place must not be
 * stored.
 */
const asFallback = ({ body, headers }: Fragment): Fragment => ({
  body,
  headers: { ...headers, 'cache-control': 'no-store' },
})
const LEFT_OUT = asFallback({ body: Buffer.alloc(0), headers: {} })

/** Fetches one page's fragments through the app's own routes, as its visitor. */
export class Fragments {
  readonly #exchange: Exchange
  readonly #inclusion: Inclusion
  /** The bytes that the page may still grow by. */
  #room: number

  constructor(exchange: Exchange, room: number) {
    const { trail = [], budget = { includes: MAX_INCLUDES } } =
      subrequestOf(exchange.request.raw)?.inclusion ?? {}
    this.#exchange = exchange
    this.#inclusion = { trail: [...trail, normalisedTargetOf(exchange.request.url)], budget }
    this.#room = room
  }

  async fetch({ src, alt, isOptional }: Include): Promise<Fragment> {
    try {
      return await this.#get(src).catch((error) =>
        alt ? this.#get(alt).then(asFallback) : Promise.reject(error),
      )
    } catch (error) {
      if (isOptional) return LEFT_OUT
      throw new Error(`${JSON.stringify(src.slice(0, 200))} could not be included: ${messageOf(error)}`)
    }
  }

  #targetOf(src: string): string {
    const { scheme, host } = this.#exchange.request
    const { trail, budget } = this.#inclusion
    const url = new URL(src, `${scheme}://${host || 'localhost'}${trail.at(-1)}`)
    const target = url.pathname + url.search
    if (!/^https?:$/.test(url.protocol) || normaliseHost(url.host) !== normaliseHost(host || 'localhost'))
      throw new Error('it is not a path of this app')
    if (trail.includes(normalisedTargetOf(target))) throw new Error('it includes itself')
    if (trail.length > MAX_INCLUDE_DEPTH) throw new Error(`includes go more than ${MAX_INCLUDE_DEPTH} deep`)
    if (budget.includes-- <= 0) throw new Error(`the page has more than ${MAX_INCLUDES} includes`)
    return target
  }

  async #get(src: string): Promise<Fragment> {
    const exchange = this.#exchange
    const { request } = exchange
    const { 'content-type': _, ...headers } = replayedHeaders(request)
    const response = await sendSubrequest(request.app, {
      purpose: 'fragment',
      inclusion: this.#inclusion,
      method: 'GET',
      url: this.#targetOf(src),
      headers: { ...headers, 'accept-encoding': 'identity' },
      ...peerOf(request),
      signal: AbortSignal.timeout(TIME_LIMIT),
    })
    try {
      const { statusCode } = response
      if (statusCode !== 200 && statusCode !== 204) throw new Error(`it answered ${statusCode}`)
      if ((response.headers['content-encoding'] ?? 'identity') !== 'identity')
        throw new Error('it is compressed')
      const chunks: Buffer[] = []
      for await (const chunk of response) {
        this.#room -= chunk.length
        if (this.#room < 0) throw new Error('the page would be over maxBodySize')
        chunks.push(chunk)
      }
      return { body: Buffer.concat(chunks), headers: response.headers }
    } finally {
      response.destroy()
    }
  }
}

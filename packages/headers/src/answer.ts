import {
  CDN_FIELDS,
  type Exchange,
  type HostResponse,
  type Outgoing,
  Phase,
  problem,
  type Stage,
} from '@millpond/core'
import { bodyTagOf, isBodyTag, isWeak, withCoding } from './entity-tag.ts'
import { parseHttpDate } from './http-date.ts'
import {
  hasPreconditions,
  meetsIfRange,
  type Unmet,
  unmetPrecondition,
  type Validators,
} from './preconditions.ts'
import { selectRange } from './range.ts'

/** RFC 9110 §15.4.5. Content-Type stays a little longer: see `leave`. */
const NOT_IN_304 = [
  'content-length',
  'content-encoding',
  'content-language',
  'content-range',
  'transfer-encoding',
]
const ONLY_FOR_SUCCESS = ['cache-control', 'expires', 'etag', 'last-modified', 'age', ...CDN_FIELDS]

/**
 * The last work on a response: 304, 412, 206 or 416 where the request asks for one, and then the repairs
 * that the app's own output hooks make necessary.
 */
export class Answer implements Stage {
  /** The status of our own answer to a condition or a range. */
  #answered = 0
  /** The coding that we passed on, to tell if a later hook compressed the body. */
  #coding: string | undefined

  /** Gives the exchange this stage, unless the header policy has done so. */
  static ensure(exchange: Exchange): void {
    if (!exchange.pipeline.stage(Phase.answer)) exchange.pipeline.attach(Phase.answer, new Answer())
  }

  respond(exchange: Exchange, outgoing: Outgoing): void {
    const { headers } = exchange.request
    if (outgoing.recoded || outgoing.rewritten !== undefined) followHooks(exchange.response, outgoing)
    // RFC 9110 §13.2.1: conditions mean nothing to a response that is not a success.
    if (exchange.request.isRead && outgoing.status >= 200 && outgoing.status < 300) {
      if (hasPreconditions(headers)) answerPreconditions(exchange, outgoing)
      if (headers.range !== undefined) answerRange(exchange, outgoing, headers.range)
      this.#answered = outgoing.status
    }
    this.#coding = exchange.response.getField('content-encoding')
  }

  leave(exchange: Exchange, status: number): void {
    // Compression middleware has by now seen the type, and added the same Vary as to a 200.
    if (status === 304) exchange.response.removeHeader('content-type')
    else if (status >= 400 && exchange.pipeline.hadSuccess && status !== this.#answered)
      disownSuccess(exchange.response)
    else this.#followCoding(exchange)
  }

  #followCoding(exchange: Exchange): void {
    const { response } = exchange
    const coding = response.getField('content-encoding')
    const etag = coding === this.#coding ? undefined : response.getField('etag')
    if (etag !== undefined) response.setHeader('etag', withCoding(etag, coding))
  }
}

/** Keeps the ETag true to the body that the app's hooks have made. */
function followHooks(response: HostResponse, { rewritten, recoded }: Outgoing): void {
  let etag = response.getField('etag')
  if (etag !== undefined && rewritten !== undefined && isBodyTag(etag))
    etag = rewritten === null ? undefined : bodyTagOf(rewritten, isWeak(etag))
  if (etag === undefined) response.removeHeader('etag')
  else response.setHeader('etag', recoded ? withCoding(etag, response.getField('content-encoding')) : etag)
}

function validatorsOf(response: HostResponse, outgoing: Outgoing, now: number): Validators {
  // RFC 9111 §4.3.2: a stored response without Last-Modified is as old as its Date.
  const modified =
    response.getField('last-modified') ?? (outgoing.stored ? response.getField('date') : undefined)
  return {
    exists: true,
    etag: response.getField('etag'),
    lastModified: parseHttpDate(modified, now),
  }
}

function answerPreconditions(exchange: Exchange, outgoing: Outgoing): void {
  const now = Date.now()
  const unmet = unmetPrecondition(
    exchange.request.headers,
    true,
    validatorsOf(exchange.response, outgoing, now),
    now,
  )
  if (unmet) Object.assign(outgoing, answerUnmet(exchange.response, unmet))
}

/** Sets the headers of a 304 or 412, and gives its status and body. */
export function answerUnmet(response: HostResponse, { status, condition, etag }: Unmet): Outgoing {
  if (status === 412) return problem(response, 412, `The ${condition} condition does not hold.`)
  for (const name of NOT_IN_304) response.removeHeader(name)
  // The client finds its copy by this tag, which names the coding that it was sent in.
  if (etag?.startsWith('"') && response.getField('etag')?.startsWith('"')) response.setHeader('etag', etag)
  return { status, body: '' }
}

function answerRange(exchange: Exchange, outgoing: Outgoing, field: string): void {
  const { request, response } = exchange
  if (
    !outgoing.stored ||
    outgoing.status !== 200 ||
    request.method !== 'GET' ||
    outgoing.body === undefined ||
    outgoing.recoded
  )
    return
  const body = typeof outgoing.body === 'string' ? Buffer.from(outgoing.body) : outgoing.body
  const ifRange = request.headers['if-range']
  if (ifRange !== undefined) {
    const now = Date.now()
    const date = parseHttpDate(response.getField('date'), now) ?? now
    if (!meetsIfRange(String(ifRange), validatorsOf(response, outgoing, now), date)) return
  }

  const range = selectRange(field, body.length)
  if (range === 'unsatisfiable') {
    Object.assign(outgoing, problem(response, 416, `The body has ${body.length} bytes.`))
    response.setHeader('content-range', `bytes */${body.length}`)
  } else if (range) {
    outgoing.status = 206
    outgoing.text = false
    outgoing.body = body.subarray(range.first, range.last + 1)
    response.setHeader('content-range', `bytes ${range.first}-${range.last}/${body.length}`)
    response.setHeader('content-length', String(outgoing.body.length))
    // Compression middleware would otherwise encode the part, and its offsets would mean nothing.
    request.headers['accept-encoding'] = 'identity'
  }
}

/** A success became an error on its way out, and must not leave with the success's lifetime or validators. */
function disownSuccess(response: HostResponse): void {
  for (const name of ONLY_FOR_SUCCESS) response.removeHeader(name)
  response.setHeader('cache-control', 'no-store')
}

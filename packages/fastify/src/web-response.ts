import { Readable } from 'node:stream'
import { type Exchange, HOP_BY_HOP, type HostResponse } from '@millpond/core'
import type { FastifyReply } from 'fastify'

// Fastify moves a web Response's status and headers to the reply only after the onSend hooks. The plugins need
// them before, so a Response is opened for the plugins, and put together again for the app's hooks.

/**
 * Stored with a response that was a web Response, so that the hooks get one on a hit too. It is never sent. Its value
 * is the reply's own status, and then the names of the Response's headers.
 */
const FORM_HEADER = 'millpond-web-response'
const WITHOUT_BODY = [204, 205, 304]

/** False also for a Response whose body is used up, which is left for Fastify to refuse. */
export function isResponse(payload: unknown): payload is Response {
  if (typeof payload !== 'object' || Object.prototype.toString.call(payload) !== '[object Response]')
    return false
  const { bodyUsed, body } = payload as Response
  return !bodyUsed && !body?.locked
}

/** Puts a Response's status and headers on the reply, as Fastify would, and gives its body. */
export function openResponse({ status, headers, body }: Response, reply: FastifyReply): unknown {
  reply.code(status)
  // fetch decodes a body and leaves the encoded length.
  const isLengthStale = body !== null && (headers.get('content-encoding') ?? 'identity') !== 'identity'
  for (const [name, value] of headers) {
    const isDropped =
      (HOP_BY_HOP.includes(name) && name !== 'trailer') || (isLengthStale && name === 'content-length')
    if (!isDropped) reply.header(name, value)
  }
  return body
}

/** What the reply was like before a handler's Response was opened. */
export class ResponseForm {
  readonly response: Response
  readonly replyStatus: number
  /** The reply's own value, if any, for each of the Response's headers. */
  readonly covered = new Map<string, string | undefined>()

  constructor(response: Response, exchange: Exchange) {
    this.response = response
    this.replyStatus = exchange.response.status
    for (const name of response.headers.keys()) this.covered.set(name, exchange.response.getField(name))
  }

  /** A 304 renews a stored response, which keeps the form that it has. */
  record(exchange: Exchange): void {
    if (this.response.status !== 304)
      exchange.response.setHeader(FORM_HEADER, [this.replyStatus, ...this.covered.keys()].join(' '))
  }
}

/** Takes the stored form off the reply. */
export function takeForm(response: HostResponse): string | undefined {
  const form = response.getField(FORM_HEADER)
  if (form !== undefined) response.removeHeader(FORM_HEADER)
  return form
}

/** Moves the Response's share of the reply's headers back. Cookies that others have set stay on the reply. */
function takeHeaders(
  response: HostResponse,
  names: Iterable<string>,
  form: ResponseForm | undefined,
): Headers {
  const headers = new Headers()
  for (const name of names) {
    const values = [response.getHeader(name) ?? []].flat().map(String)
    const own = name === 'set-cookie' ? (form?.response.headers.getSetCookie() ?? []) : values
    const left =
      name === 'set-cookie' ? values.filter((value) => !own.includes(value)) : form?.covered.get(name)
    for (const value of values) if (own.includes(value)) headers.append(name, value)
    if (left?.length) response.setHeader(name, left)
    else response.removeHeader(name)
  }
  return headers
}

/** Undoes `openResponse`. Where no plugin has changed anything, it gives the handler's own object. */
export function closeResponse(
  response: HostResponse,
  body: unknown,
  recorded: string | undefined,
  form: ResponseForm | undefined,
): Response {
  const { status } = response
  const [replyStatus, ...names] = recorded?.split(' ') ?? []
  const headers = takeHeaders(response, new Set([...names, ...(form?.covered.keys() ?? [])]), form)
  response.status = form?.replyStatus ?? Number(replyStatus)
  const original = form?.response.status === status ? form.response : undefined
  if (original && original.body === body && String([...original.headers]) === String([...headers]))
    return original

  // A hook may change the body, and Fastify corrects only the length of a string or a buffer.
  if (Buffer.isBuffer(body)) response.removeHeader('content-length')
  const content =
    body instanceof Readable ? Readable.toWeb(body) : typeof body === 'string' ? Buffer.from(body) : body
  const init = { status, headers, statusText: original?.statusText ?? '' }
  return new Response(WITHOUT_BODY.includes(status) ? null : (content as Buffer | null), init)
}

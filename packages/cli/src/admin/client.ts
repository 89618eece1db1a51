import { Environment, Gathered, isRecord, MB, maskUrl, messageOf, text } from '@millpond/core'
import { type Dispatcher, request } from 'undici'
import { codeOf, Exit, Failure } from '../failure.ts'

const LONGEST_WAIT = 60_000
const LARGEST_ANSWER = 16 * MB

type Json = Record<string, unknown>

const variable = (name: string): string | undefined =>
  new Environment().read(['admin', name], text('text', /./))

function baseOf(admin: string): string {
  const typed = admin.includes('://') ? admin : `http://${admin}`
  const url = URL.canParse(typed) ? new URL(typed) : undefined
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search) {
    const expected = 'a URL such as http://127.0.0.1:8080, with no password or query'
    throw new Failure(`--admin is "${maskUrl(admin)}"; expected ${expected}.`, Exit.usage)
  }
  return url.origin + (url.pathname.replace(/\/+$/, '') || (variable('path') ?? '/_millpond'))
}

function readToken(): string {
  const token = variable('token')
  if (token && /^[!-~]+$/.test(token)) return token
  const fault = token ? 'has a space or a character that no token has' : 'is not set'
  throw new Failure(
    `MILLPOND_ADMIN_TOKEN ${fault}. Set it to the admin token of the proxy or app.`,
    Exit.token,
  )
}

/** Gives an empty object for anything but a JSON object. */
async function jsonOf({ body }: Dispatcher.ResponseData): Promise<Json> {
  const gathered = new Gathered(LARGEST_ANSWER)
  for await (const chunk of body) if (!gathered.add(chunk)) return {}
  try {
    const value: unknown = JSON.parse(String(gathered.bytes))
    return isRecord(value) ? value : {}
  } catch {
    return {}
  }
}

/** Calls the admin API of a proxy or an app. It follows no redirect, so the token goes only where the user said. */
export class AdminClient {
  readonly #base: string
  readonly #token: string

  constructor(admin: string) {
    this.#base = baseOf(admin)
    this.#token = readToken()
  }

  /** A GET, or with a body a POST. `isExpected` tells Millpond's answer from any other server's 200. */
  async call<Answer>(path: string, isExpected: (answer: Json) => boolean, body?: object): Promise<Answer> {
    let response: Dispatcher.ResponseData
    let answer: Json
    try {
      response = await request(this.#base + path, {
        method: body ? 'POST' : 'GET',
        headers: {
          authorization: `Bearer ${this.#token}`,
          ...(body && { 'content-type': 'application/json' }),
        },
        body: body && JSON.stringify(body),
        signal: AbortSignal.timeout(LONGEST_WAIT),
      })
      answer = await jsonOf(response)
    } catch (error) {
      throw this.#unanswered(error)
    }
    if (response.statusCode === 200 && isExpected(answer)) return answer as Answer
    throw this.#refused(response, answer)
  }

  #unanswered(error: unknown): Failure {
    const { origin } = new URL(this.#base)
    const { name } = error as Error
    if (name === 'HTTPParserError')
      return new Failure(
        `${origin} does not answer in HTTP, so it is not Millpond. Check --admin.`,
        Exit.notMillpond,
      )
    if (/^ERR_SSL_(?:WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG)$/.test(codeOf(error)))
      return new Failure(
        `${origin} does not answer in TLS. If it serves plain HTTP, use http:// in --admin.`,
        Exit.unreachable,
      )
    const message =
      codeOf(error) === 'ECONNREFUSED'
        ? `Nothing is listening at ${origin}. Give the address of the proxy or app with --admin.`
        : `${origin} gave no answer: ${name === 'TimeoutError' ? `${LONGEST_WAIT / 1000} seconds passed` : messageOf(error).trim()}.`
    return new Failure(message, Exit.unreachable)
  }

  #refused({ statusCode: status, headers }: Dispatcher.ResponseData, { code, detail }: Json): Failure {
    const at = this.#base
    if (status === 401 && String(headers['www-authenticate']).includes('realm="Millpond"'))
      return new Failure(`${at} refused the token in MILLPOND_ADMIN_TOKEN.`, Exit.token)
    if (status === 403 && String(detail).includes('admin plugin'))
      return new Failure(`${at} does not let this address in. See its admin.allow option.`, Exit.token)
    // Millpond applies no rate limit to a request with the right token.
    if (status === 429)
      return new Failure(
        `${at} answered 429, so it did not take the token in MILLPOND_ADMIN_TOKEN.`,
        Exit.token,
      )
    if (String(code).startsWith('MILLPOND_') && status >= 400) return new Failure(`${detail} (${code})`)
    const advice =
      status >= 300 && status < 400 && headers.location
        ? `It redirects to ${maskUrl(String(headers.location))}, and the token was not sent there. Check --admin.`
        : 'Check --admin, and that the proxy or app was started with an admin token.'
    return new Failure(
      `${at} answered ${status}, but not as Millpond's admin API. ${advice}`,
      Exit.notMillpond,
    )
  }
}

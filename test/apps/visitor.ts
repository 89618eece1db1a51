import { type Agent, request } from 'undici'

export interface Page {
  status: number
  /** X-Cache-Status. */
  outcome: string | undefined
  /** Where the redirects ended. */
  url: string
  text: string
  /** Whom the page greets. */
  user: string | undefined
  /** The message that it shows once, after a form. */
  notice: string | undefined
}

/** Behaves as a browser with no cache of its own: it keeps cookies, follows redirects and fills in forms. */
export class Visitor {
  readonly cookies: Map<string, string>
  readonly #origin: string
  readonly #agent: Agent

  constructor(origin: string, agent: Agent, cookies: Record<string, string> = {}) {
    this.#origin = origin
    this.#agent = agent
    this.cookies = new Map(Object.entries(cookies))
  }

  get(path: string): Promise<Page> {
    return this.#ask(new URL(path, this.#origin))
  }

  /** Opens the form at this path, and sends it with its hidden fields. */
  async submit(path: string, fields: Record<string, string>): Promise<Page> {
    const { text, url } = await this.get(path)
    const hidden = text.matchAll(/<input type="hidden" name="(\w+)" value="(\w*)">/g)
    const all = { ...Object.fromEntries(Array.from(hidden, ([, name, value]) => [name, value])), ...fields }
    return this.#ask(new URL(url), new URLSearchParams(all))
  }

  async #ask(url: URL, form?: URLSearchParams): Promise<Page> {
    const cookie = Array.from(this.cookies, (pair) => pair.join('=')).join('; ')
    const ofForm = {
      'content-type': 'application/x-www-form-urlencoded',
      origin: url.origin,
      referer: url.href,
    }
    const { statusCode, headers, body } = await request(url, {
      dispatcher: this.#agent,
      method: form ? 'POST' : 'GET',
      headers: { ...(cookie && { cookie }), ...(form && ofForm) },
      body: form?.toString(),
    })
    const text = await body.text()
    for (const line of [headers['set-cookie'] ?? []].flat()) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(line) as string[]
      if (/; max-age=0\b/i.test(line)) this.cookies.delete(name)
      else this.cookies.set(name, value)
    }
    if (headers.location) {
      const next = new URL(String(headers.location), url)
      if (next.origin !== url.origin) throw new Error(`${url} redirects to another origin: ${next}`)
      return this.#ask(next)
    }
    return {
      status: statusCode,
      outcome: headers['x-cache-status'] as string | undefined,
      url: url.href,
      text,
      user: /<h1>Hello, (\w+)</.exec(text)?.[1],
      notice: /<p role="status">(.*?)</.exec(text)?.[1],
    }
  }
}

import { type ServerResponse, STATUS_CODES } from 'node:http'

/** A request that the proxy answers itself, with an error. */
export class Refusal {
  readonly status: number
  readonly detail: string

  constructor(status: number, detail: string) {
    this.status = status
    this.detail = detail
  }

  /** An RFC 9457 problem report, as the plugins send. */
  get body(): string {
    return JSON.stringify({ title: STATUS_CODES[this.status], status: this.status, detail: this.detail })
  }

  get #headers(): [string, string][] {
    return [
      ['cache-control', 'no-store'],
      ['content-type', 'application/problem+json'],
      ['content-length', String(Buffer.byteLength(this.body))],
    ]
  }

  send(res: ServerResponse): void {
    res.statusCode = this.status
    for (const [name, value] of this.#headers) res.setHeader(name, value)
    res.end(this.body)
  }

  /** The whole response, for a connection that has no response object. */
  get text(): string {
    const lines = this.#headers.map(([name, value]) => `${name}: ${value}\r\n`).join('')
    return `HTTP/1.1 ${this.status} ${STATUS_CODES[this.status]}\r\n${lines}connection: close\r\n\r\n${this.body}`
  }
}

export const headersTooLarge = (limit: number): Refusal =>
  new Refusal(431, `The request's line and headers are over the limit of ${limit} bytes.`)

export const bodyTooLarge = (limit: number): Refusal =>
  new Refusal(413, `The request's body is over the limit of ${limit} bytes.`)

import http from 'node:http'
import http2 from 'node:http2'
import type { Readable } from 'node:stream'
import zlib from 'node:zlib'

export interface Ask {
  method?: string
  headers?: Record<string, string | string[]>
  body?: string | Buffer
}

export interface Head {
  status: number
  headers: Record<string, any>
  /** X-Cache-Status, and the detail of Cache-Status. */
  outcome: string | undefined
  detail: string | undefined
}

export interface Answer extends Head {
  bytes: Buffer
  /** Decoded by its Content-Encoding. */
  text: string
}

const DECODERS: Record<string, (bytes: Buffer) => Buffer> = {
  gzip: zlib.gunzipSync,
  br: zlib.brotliDecompressSync,
  deflate: zlib.inflateSync,
}

function headOf(status: number, headers: Record<string, any>): Head {
  const detail = /detail=([\w-]+)$/.exec(headers['cache-status'] ?? '')?.[1]
  return { status, headers: { ...headers }, outcome: headers['x-cache-status'], detail }
}

/** Speaks HTTP/1.1 or HTTP/2 to a port on loopback, and adds no headers of its own. */
export class Client {
  readonly port: number
  readonly #agent = new http.Agent({ keepAlive: true })
  readonly #session: http2.ClientHttp2Session | undefined

  constructor(port: number, isHttp2 = false) {
    this.port = port
    this.#session = isHttp2
      ? http2.connect(this.origin, { peerMaxConcurrentStreams: 1000 }).on('error', () => {})
      : undefined
  }

  get origin() {
    return `http://127.0.0.1:${this.port}`
  }

  /** Starts a request. The test reads the body, or leaves. */
  open(path: string, { method = 'GET', headers = {}, body }: Ask = {}) {
    let leave = () => {}
    const length = body === undefined ? {} : { 'content-length': String(Buffer.byteLength(body)) }
    const response = new Promise<Head & { body: Readable; isComplete(): boolean }>((resolve, reject) => {
      if (this.#session) {
        const { host, ...rest } = headers
        const pseudo = { ':method': method, ':path': path, ...(host && { ':authority': host }) }
        const stream = this.#session.request({ ...pseudo, ...length, ...rest } as any, {
          endStream: body === undefined,
        })
        const isComplete = () => !stream.rstCode
        stream.on('response', (head) =>
          resolve({ ...headOf(Number(head[':status']), head), body: stream, isComplete }),
        )
        stream.on('error', reject).on('close', () => reject(new Error('closed without a response')))
        if (body !== undefined) stream.end(body)
        leave = () => stream.close(http2.constants.NGHTTP2_CANCEL)
        return
      }
      const options = {
        host: '127.0.0.1',
        port: this.port,
        agent: this.#agent,
        path,
        method,
        headers: { ...length, ...headers },
      }
      const request = http.request(options, (message) => {
        message.on('error', () => {})
        resolve({
          ...headOf(Number(message.statusCode), message.headers),
          body: message,
          isComplete: () => message.complete,
        })
      })
      request.on('error', reject).end(body)
      leave = () => request.destroy()
    })
    response.catch(() => {})
    return { response, leave }
  }

  async ask(path: string, ask?: Ask): Promise<Answer> {
    const { body, isComplete, ...head } = await this.open(path, ask).response
    const bytes = Buffer.concat(await body.toArray())
    if (!isComplete()) throw new Error('the response broke off')
    const decode = bytes.length > 0 ? DECODERS[head.headers['content-encoding']] : undefined
    return { ...head, bytes, text: String(decode ? decode(bytes) : bytes) }
  }

  get = (path: string, headers?: Ask['headers']) => this.ask(path, { headers })

  /** As in 'HIT hello'. */
  see = async (path: string, headers?: Ask['headers']) => {
    const { outcome, text } = await this.get(path, headers)
    return `${outcome} ${text}`
  }

  close() {
    this.#agent.destroy()
    this.#session?.destroy()
  }
}

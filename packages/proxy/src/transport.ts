import type { IncomingHttpHeaders } from 'node:http'
import type { Duplex, Readable } from 'node:stream'

// What the server, the upstreams and the two protocols say to one another.

export type Fields = [name: string, value: string | string[]][]

/** Who asked, as far as trusted proxies tell. */
export interface Client {
  readonly ip: string
  readonly scheme: string
  /** With its port, if the client gave one. */
  readonly host: string
  readonly httpVersion: string
  /** The peer's port, if the peer is the client. */
  readonly port?: number | undefined
  /** The proxy's address, as the peer reached it. */
  readonly localAddress?: string | undefined
}

export interface RequestBody {
  /** Unknown for a chunked body. */
  readonly length: number | undefined
  /** The bytes. A transport reads them only once it has a connection. It may destroy the stream: the client's lives on. */
  open(): Readable
}

/** A request as it goes to an origin. */
export interface Outbound {
  readonly method: string
  /** A path with its query, as the client spelled it, or `*`. */
  readonly target: string
  /** End-to-end headers, with `Host`, `Via` and the forwarding headers. */
  readonly headers: IncomingHttpHeaders
  readonly body: RequestBody | undefined
  readonly client: Client
  /** The protocol that the client asks for, such as `websocket`. */
  readonly upgrade: string | undefined
  /** Aborts when the client has left. For a write that has arrived whole, that waits for `onSent`. */
  readonly signal: AbortSignal
  /** Is given each 1xx response but 100 and 101. */
  onInterim(status: number, headers: Fields): void
  /** Is called once all of the request has left for a server, so that closing the connection loses none of it. */
  readonly onSent?: (() => void) | undefined
  /** A kept-alive connection may carry it only if it has been idle for fewer milliseconds. Default: any may. */
  readonly maxIdle?: number
}

export interface Answer {
  readonly status: number
  /** End-to-end headers, with names in lower case. With a `tunnel`, `Upgrade` too. */
  readonly headers: Fields
  /** It fails if the origin breaks off or falls silent. Whoever takes the answer must read it or destroy it. */
  readonly body: Readable
  /** The origin's connection, after a 101. */
  readonly tunnel?: Duplex
  /** The page shows a script's fatal error. */
  readonly showsError?: boolean
  /** The URL of the server that gave it. */
  readonly server?: string
}

/** An origin gave no answer. Any other error of a transport is the request's own, and says nothing of the server. */
export class TransportError extends Error {
  /** False only if the origin cannot have seen any of the request. */
  readonly mayHaveArrived: boolean
  readonly isTimeout: boolean
  /** A kept-alive connection closed before any of the answer came, as a healthy server's may at any time. */
  readonly isStaleConnection: boolean

  constructor(
    message: string,
    facts: { mayHaveArrived: boolean; isTimeout: boolean; isStaleConnection?: boolean; cause?: unknown },
  ) {
    super(message, { cause: facts.cause })
    this.mayHaveArrived = facts.mayHaveArrived
    this.isTimeout = facts.isTimeout
    this.isStaleConnection = facts.isStaleConnection ?? false
  }
}

/** The way to one server. */
export interface Transport {
  send(request: Outbound): Promise<Answer>
  /** Lets the requests that are under way finish. */
  close(): Promise<void>
  /** Breaks them off. */
  destroy(): Promise<void>
}

/** Milliseconds. */
export interface Timeouts {
  readonly connect: number
  readonly headers: number
  readonly idle: number
}

export interface ServerAddress {
  /** As the configuration has it. */
  readonly url: string
  readonly protocol: 'http' | 'https' | 'fastcgi'
  readonly socket: { readonly host: string; readonly port: number } | { readonly path: string }
}

/** How an HTTPS origin is verified. */
export interface OriginTls {
  /** The authorities to trust in place of Node's, as PEM. */
  readonly ca?: string
  readonly serverName?: string
}

export function headerIn(headers: Fields, name: string): string | undefined {
  return headers.find(([each]) => each === name)?.[1].toString()
}

/** Whether the origin may stay silent for any time, and the client wants each byte at once. */
export function isEventStream(headers: Fields): boolean {
  return /^text\/event-stream\b/i.test(headerIn(headers, 'content-type') ?? '')
}

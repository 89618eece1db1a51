import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Duration, Size } from '@millpond/core'
import type { CacheRouteOptions, Millpond, SuiteOptions, SuiteRouteOptions } from '@millpond/suite'
import type { SiteConfig } from './fastcgi/options.ts'

export type { SiteConfig }

export interface ServerConfig {
  /** `http://host:port`, `https://host:port`, `unix:/path`, `fastcgi://host:port` or `fastcgi+unix:/path`. Required. */
  url: string
  /** Its share of the requests. Default: `1`. */
  weight?: number
  /** After this many failures within `failTimeout`, it rests for `failTimeout`. With 0 it never rests. Default: `1`. */
  maxFails?: number
  /** See `maxFails`. Default: `'10s'`. */
  failTimeout?: Duration
  /** It gets requests only while no other server can take them. Default: `false`. */
  backup?: boolean
  /** It gets no requests. Default: `false`. */
  down?: boolean
}

export interface UpstreamTimeouts {
  /** For opening a connection. Default: `'5s'`. */
  connect?: Duration
  /** From the end of the request to the response's headers. Default: `'60s'`. */
  headers?: Duration
  /** The longest silence within a body. Default: `'60s'`. */
  idle?: Duration
}

export interface UpstreamConfig extends SiteConfig {
  /** Its servers. A URL alone takes the defaults. Required. */
  servers: readonly (string | ServerConfig)[]
  /** How a server is chosen. Default: `'round-robin'`. */
  balance?: 'round-robin' | 'least-connections' | 'ip-hash' | 'url-hash'
  /** Default: the proxy's `timeouts`. */
  timeouts?: UpstreamTimeouts
  /** Reads each request's body to its end before a server hears of it, so that it has a length. Default: `false`. */
  bufferRequests?: boolean
  /** How its `https://` servers are verified. Default: by Node's authorities, and the name in the URL. */
  tls?: {
    /** A PEM file of the authorities to trust in place of Node's. Default: none. */
    ca?: string
    /** The name to ask for and to verify. Default: the host of the URL. */
    serverName?: string
  }
}

export interface ClientTimeouts {
  /** For a request's line and headers, and for the TLS handshake. Default: `'30s'`. */
  headers?: Duration
  /** The longest that a client may pause while it sends a body or reads one. Default: `'60s'`. */
  idle?: Duration
  /** How long an unused connection stays open. Default: `'75s'`. */
  keepAlive?: Duration
}

export interface TlsConfig {
  /** The certificate with its chain: the name of a PEM file, or its text. Required. */
  cert: string
  /** The private key, without a passphrase: the name of a PEM file, or its text. Required. */
  key: string
}

export interface ProxyRoute extends Omit<SuiteRouteOptions<IncomingMessage, ServerResponse>, 'session'> {
  /** The host name that it takes, in which `*` stands for any text. Default: any. */
  host?: string
  /** The path that it takes, in which `*` stands for any text. Default: any. */
  path?: string
  /** The name of its upstream. Default: the only one. */
  upstream?: string
  /** The most that a request's body may take. Default: the proxy's `maxRequestSize`. */
  maxRequestSize?: Size
  /** Its cache options, or `false` for no cache. Default: `true`, which follows the origin's headers. */
  cache?: CacheRouteOptions<IncomingMessage, ServerResponse> | boolean
}

export interface ProxyConfig extends Omit<SuiteOptions<IncomingMessage, ServerResponse>, 'session'> {
  /** `host:port`, or a port alone. Default: `'127.0.0.1:8080'`. */
  listen?: string | number
  /** The groups of servers behind the proxy, by name. Required. */
  upstreams: Readonly<Record<string, UpstreamConfig>>
  /** A request takes the first that matches. Default: one route, for all requests. */
  routes?: readonly ProxyRoute[]
  /** A certificate and its key, to serve HTTPS and HTTP/2. Default: plain HTTP. */
  tls?: TlsConfig
  /** The addresses and networks of proxies in front, whose forwarding headers are believed. Default: none. */
  trustedProxies?: readonly string[]
  /** Takes the host from their `X-Forwarded-Host`. They must overwrite what a client sends there. Default: `false`. */
  trustForwardedHost?: boolean
  /** How long to wait for any upstream. Default: see each. */
  timeouts?: UpstreamTimeouts
  /** How long to wait for a client. Default: see each. */
  clientTimeouts?: ClientTimeouts
  /** How long `close()` lets requests, event streams and WebSockets go on before it cuts them off. Default: `'30s'`. */
  drainTimeout?: Duration
  /** The most that a request's line and headers may take. Default: `'16kb'`. */
  maxHeaderSize?: Size
  /** The most that a request's body may take. Default: `'1gb'`. */
  maxRequestSize?: Size
  /** Answers plain hits over HTTP/1.1 at the socket. With `false`, Node's HTTP server reads every request. Default: `true`. */
  socketHits?: boolean
  /** Called when each request is over. Default: none. */
  onAccess?: (access: Access) => void
}

/** One request, for an access log. */
export interface Access {
  readonly time: Date
  readonly ip: string
  readonly method: string
  readonly host: string
  readonly url: string
  /** 499 if the connection closed before a response had begun. */
  readonly status: number
  /** Of the response's body. */
  readonly bytes: number
  readonly durationMs: number
  /** The cache's outcome, such as `HIT`, where it had a part. */
  readonly outcome: string | undefined
  /** The URL of the server that answered, if one did. */
  readonly server: string | undefined
}

export interface ReverseProxy extends Omit<Millpond, 'sessions'> {
  /** Starts listening, and gives the URL. */
  listen(): Promise<string>
  /** Takes a new configuration without dropping a request or the cache. If it rejects, the old one goes on. */
  reload(config: ProxyConfig): Promise<void>
  /** Stops listening, lets requests finish, and closes Millpond's own connections. */
  close(): Promise<void>
}

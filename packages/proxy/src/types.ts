import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Duration, Size } from '@millpond/core'
import type { Millpond, SuiteOptions, SuiteRouteOptions } from '@millpond/suite'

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

export interface UpstreamConfig {
  /** Its servers. A URL alone takes the defaults. Required. */
  servers: readonly (string | ServerConfig)[]
  /** How a server is chosen. Default: `'round-robin'`. */
  balance?: 'round-robin' | 'least-connections' | 'ip-hash' | 'url-hash'
  /** The site's folder, which FastCGI servers need. Default: none. */
  root?: string
  /** Default: the proxy's `timeouts`. */
  timeouts?: UpstreamTimeouts
}

export interface ProxyRoute extends Omit<SuiteRouteOptions<IncomingMessage, ServerResponse>, 'session'> {
  /** The host name that it takes, in which `*` stands for any text. Default: any. */
  host?: string
  /** The path that it takes, in which `*` stands for any text. Default: any. */
  path?: string
  /** The name of its upstream. Default: the only one. */
  upstream?: string
}

export interface ProxyConfig extends Omit<SuiteOptions<IncomingMessage, ServerResponse>, 'session'> {
  /** `host:port`, or a port alone. Default: `'127.0.0.1:8080'`. */
  listen?: string | number
  /** The groups of servers behind the proxy, by name. Required. */
  upstreams: Readonly<Record<string, UpstreamConfig>>
  /** A request takes the first that matches. Default: one route, for all requests. */
  routes?: readonly ProxyRoute[]
  /** The files of a certificate and its key, to serve HTTPS and HTTP/2. Default: plain HTTP. */
  tls?: { cert: string; key: string }
  /** The addresses and networks of proxies in front, whose forwarding headers are believed. Default: none. */
  trustedProxies?: readonly string[]
  /** For all upstreams. */
  timeouts?: UpstreamTimeouts
  /** The most that a request's line and headers may take. Default: `'16kb'`. */
  maxHeaderSize?: Size
  /** The most that a request's body may take. Default: `'1gb'`. */
  maxRequestSize?: Size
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
  readonly status: number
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

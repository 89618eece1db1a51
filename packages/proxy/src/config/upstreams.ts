import { X509Certificate } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import {
  boolean,
  conflict,
  delay,
  duration,
  either,
  HIDDEN,
  integer,
  invalid,
  list,
  messageOf,
  type Option,
  object,
  oneOf,
  option,
  text,
  transform,
} from '@millpond/core'
import { siteFields } from '../fastcgi/options.ts'
import type { ServerAddress, Timeouts } from '../transport.ts'
import { identityOf, type ServerSettings, type UpstreamSettings } from '../upstreams/settings.ts'

const ADDRESS =
  "a URL such as 'http://127.0.0.1:8000', 'https://host', 'unix:/path', 'fastcgi://127.0.0.1:9000' or 'fastcgi+unix:/path'"
const DEFAULT_PORTS = { http: 80, https: 443, fastcgi: 9000 }
/** Node cuts a longer path short without a word, and would connect to another socket. */
const MOST_SOCKET_PATH_BYTES = process.platform === 'linux' ? 107 : 103

const isString = (value: unknown): value is string => typeof value === 'string'

function readAddress(url: string, path: string): ServerAddress | undefined {
  const [, fastcgi, file] = /^(fastcgi\+)?unix:(?:\/\/(?=\/))?(\P{Cc}+)$/iu.exec(url) ?? []
  if (file) {
    if (/;$|\s(?:(?:weight|max_fails|fail_timeout)=|backup$|down$)/.test(file))
      throw invalid(path, url, "a socket's path alone. Give weight and the like as fields beside url")
    const socket = { path: resolve(file) }
    if (Buffer.byteLength(socket.path) > MOST_SOCKET_PATH_BYTES)
      throw invalid(path, url, `a socket whose full path has ${MOST_SOCKET_PATH_BYTES} bytes at most`)
    return { url, protocol: fastcgi ? 'fastcgi' : 'http', socket }
  }
  if (/^https?:\/\/unix:\//i.test(url)) throw invalid(path, url, "'unix:/path' for a Unix socket")
  const scheme = /^(https?|fastcgi):\/\/[^\s/]\S*$/i.exec(url)?.[1]
  if (!scheme || !URL.canParse(url)) return undefined
  const { hostname, port, pathname, search, hash, username, password } = new URL(url)
  if (username || password) throw invalid(path, url, 'a URL without a user name or password')
  if (pathname.length > 1 || search || hash)
    throw invalid(path, url, 'a URL without a path or query, because each request keeps its own')
  if (port === '0') throw invalid(path, url, 'a URL with a port from 1 to 65535')
  const protocol = scheme.toLowerCase() as ServerAddress['protocol']
  const host = hostname.replace(/^\[|\]$/g, '').toLowerCase()
  return { url, protocol, socket: { host, port: Number(port || DEFAULT_PORTS[protocol]) } }
}

const address = option(ADDRESS, isString, readAddress)

const SERVER_DEFAULTS = { weight: 1, maxFails: 1, failTimeout: 10_000, backup: false, down: false }

const server: Option<ServerSettings> = either(
  transform(address, (given) => ({ ...SERVER_DEFAULTS, address: given })),
  transform(
    object({
      url: address,
      weight: integer(1, 1000),
      maxFails: integer(0, 1000),
      failTimeout: duration,
      backup: boolean,
      down: boolean,
    }),
    ({ url, ...rest }, path) => {
      if (!url) throw invalid(`${path}.url`, undefined, ADDRESS)
      return { ...SERVER_DEFAULTS, ...rest, address: url }
    },
  ),
)

const authorities = transform(text('the path of a PEM file, or its text', /./), (given, path) => {
  const isPem = given.includes('-----BEGIN')
  try {
    const pem = isPem ? given : readFileSync(given, 'utf8')
    // TLS would skip what it cannot read, and then trust nobody.
    new X509Certificate(pem)
    return pem
  } catch (error) {
    throw invalid(path, isPem ? HIDDEN : given, `a PEM file with certificates (${messageOf(error)})`)
  }
})

const serverName = text("a host name such as 'app.internal'", /^(?![\d.]+$)[\w-]+(?:\.[\w-]+)*$/)

export const timeoutsOption: Option<Partial<Timeouts>> = object({
  connect: delay,
  headers: delay,
  idle: delay,
})

function checkServers(servers: readonly ServerSettings[], path: string): void {
  if (servers.length === 0) throw invalid(path, servers, 'a list with at least one server')
  if (servers.every(({ backup }) => backup)) throw conflict(path, 'at least one server must not be a backup')
  const identities = servers.map((each) => identityOf(each.address))
  const repeated = identities.findIndex((identity, index) => identities.indexOf(identity) < index)
  if (repeated >= 0)
    throw conflict(`${path}[${repeated}]`, 'this server is listed twice. List it once, with a weight')
  if (new Set(servers.map((each) => each.address.protocol === 'fastcgi')).size > 1)
    throw conflict(path, 'FastCGI and HTTP servers cannot share an upstream. Give each kind its own')
}

export const upstreamOption: Option<UpstreamSettings> = transform(
  object({
    servers: list(server),
    balance: oneOf('round-robin', 'least-connections', 'ip-hash', 'url-hash'),
    ...siteFields,
    timeouts: timeoutsOption,
    bufferRequests: boolean,
    tls: object({ ca: authorities, serverName }),
  }),
  ({ servers, balance = 'round-robin', timeouts = {}, tls, bufferRequests, ...site }, path) => {
    if (!servers) throw invalid(`${path}.servers`, undefined, 'a list with at least one server')
    checkServers(servers, `${path}.servers`)
    const speaks = (protocol: string): boolean => servers.some((each) => each.address.protocol === protocol)
    const { root } = site
    const [siteOption] = Object.keys(site)
    if (speaks('fastcgi') && !root)
      throw invalid(`${path}.root`, undefined, "the site's folder, which FastCGI servers need")
    if (siteOption && !speaks('fastcgi'))
      throw conflict(`${path}.${siteOption}`, 'only FastCGI servers use it')
    if (tls && !speaks('https')) throw conflict(`${path}.tls`, 'only https:// servers use it')
    if (bufferRequests === false && speaks('fastcgi'))
      throw conflict(`${path}.bufferRequests`, 'FastCGI servers need the length of a body before its bytes')
    return {
      servers,
      balance,
      bufferRequests,
      site: root ? { ...site, root } : undefined,
      timeouts,
      tls: tls ?? {},
    }
  },
)

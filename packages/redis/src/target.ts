import { either, HIDDEN, invalid, isRecord, type Option, option } from '@millpond/core'
import type { RedisOptions } from 'ioredis'

/** An ioredis `Redis` or `Cluster` client, version 5 or 6. */
export interface RedisClient {
  readonly status: string
  readonly isCluster: boolean
  duplicate(...options: never[]): unknown
}

/** A URL, ioredis options, or a client that the app already has. */
export type RedisSource = string | RedisOptions | RedisClient

export interface Address {
  host: string
  port: number
}

/** Where to connect. Targets with the same `identity` share a connection. */
export type RedisTarget = { identity: unknown } & (
  | { kind: 'client'; client: RedisClient }
  | { kind: 'server'; options: RedisOptions }
  | { kind: 'cluster'; seeds: Address[]; options: RedisOptions }
)

const URL_FORMS =
  'a URL such as redis://host:6379/0, redis+sentinel://host1,host2/name or redis+cluster://host1,host2 ' +
  '(rediss for TLS)'
const URL_PARTS = /^redis(s?)(?:\+(sentinel|cluster))?:\/\/(?:(.*)@)?([^/?@]+)(?:\/([^?]*))?(?:\?(.*))?$/i
const ADDRESS = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i
const PARAMETERS = ['db', 'family', 'sentinelUsername', 'sentinelPassword']

function fromUrl(url: string, path: string): RedisTarget {
  // A URL that does not parse may hold its password anywhere, so none of it is shown.
  const refuse = (expected: string): never => {
    throw invalid(path, url === '' || (URL_PARTS.test(url) && url.includes('@')) ? url : HIDDEN, expected)
  }
  const decode = (part: string): string => {
    try {
      return decodeURIComponent(part)
    } catch {
      return refuse('a URL in which each % is written %25')
    }
  }
  const [, secure, mode, credentials, hosts = '', rest = '', query] = URL_PARTS.exec(url) ?? refuse(URL_FORMS)
  const topology = mode?.toLowerCase()

  const addresses = hosts.split(',').map((address): Address => {
    const [, ipv6, name, given] = ADDRESS.exec(address.trim()) ?? refuse('each address as host or host:port')
    const port = Number(given ?? (topology === 'sentinel' ? 26379 : 6379))
    return port > 0 && port < 65536 ? { host: ipv6 ?? name ?? '', port } : refuse('a port from 1 to 65535')
  })

  const options: RedisOptions = secure ? { tls: {} } : {}
  if (credentials) {
    const [username = '', ...password] = credentials.split(':')
    if (username) options.username = decode(username)
    if (password.length > 0) options.password = decode(password.join(':'))
  }

  const segments = rest.split('/').filter(Boolean)
  if (topology === 'sentinel')
    options.name = decode(segments.shift() ?? refuse("the master's name after the hosts"))
  const parameters = new URLSearchParams(query)
  if (segments.length > 0) parameters.set('db', segments.join('/'))
  for (const [name, value] of parameters) {
    if (!PARAMETERS.includes(name)) refuse(`no URL parameters but ${PARAMETERS.join(', ')}`)
    const numeric = name === 'db' || name === 'family'
    if (numeric && !/^\d+$/.test(value)) refuse(`a number for the ${name}`)
    Object.assign(options, { [name]: numeric ? Number(value) : value })
  }

  if (topology === 'cluster') {
    return options.db
      ? refuse('no database, as Cluster has one')
      : { identity: url, kind: 'cluster', seeds: addresses, options }
  }
  if (topology === 'sentinel') {
    const tls = secure ? { enableTLSForSentinelMode: true, sentinelTLS: {} } : {}
    return { identity: url, kind: 'server', options: { ...options, ...tls, sentinels: addresses } }
  }
  if (addresses.length > 1) refuse('one host, or redis+sentinel:// or redis+cluster:// for several')
  return { identity: url, kind: 'server', options: { ...options, ...addresses[0] } }
}

function fromObject(given: Record<string, unknown>, path: string): RedisTarget {
  if (typeof given.evalshaBuffer === 'function') {
    return { identity: given, kind: 'client', client: given as unknown as RedisClient }
  }
  if (typeof given.sendCommand === 'function')
    throw invalid(path, HIDDEN, 'a client from ioredis, not another package')
  // ioredis would ignore it and connect to localhost.
  if ('url' in given) throw invalid(path, given, 'the URL itself, not an object that holds it')
  return { identity: given, kind: 'server', options: given }
}

/** The same server as the seed of a Cluster, if it can be one. */
export function asCluster(target: RedisTarget): RedisTarget | undefined {
  if (target.kind !== 'server' || target.options.sentinels || target.options.path) return undefined
  const { host = 'localhost', port = 6379, ...options } = target.options
  return { identity: target.identity, kind: 'cluster', seeds: [{ host, port }], options }
}

export const redisOption: Option<RedisTarget> = either(
  option(
    'a Redis URL',
    (value) => typeof value === 'string',
    fromUrl,
    (text) => text,
  ),
  option('ioredis options, or an ioredis client', isRecord, fromObject),
)

import { isIP } from 'node:net'
import type { Writable } from 'node:stream'
import { SECOND } from '@millpond/core'
import type { Cluster, ClusterOptions, Redis, RedisOptions } from 'ioredis'
import { revealNodeErrors } from './internals/cluster.ts'
import { despiteFakeTicks } from './internals/fake-ticks.ts'
import { sentinelConnector } from './internals/sentinel.ts'
import type { Address, RedisTarget } from './target.ts'
import { tlsFor, tlsForDiscovered } from './tls.ts'

export type Client = Redis | Cluster

/** The longest wait for a connection. */
export const CONNECT_LIMIT = 5 * SECOND

export const retrySoon = (attempt: number): number =>
  Math.min(attempt * 50, 500) + Math.floor(Math.random() * 50)

const DEFAULTS: RedisOptions = {
  connectTimeout: CONNECT_LIMIT,
  sentinelCommandTimeout: CONNECT_LIMIT,
  failoverDetector: true,
  disconnectTimeout: 200,
  // ioredis would refuse commands while it moved to another of the provider's machines. Without notices, the
  // provider closes the connection instead, and calls wait for the next.
  maintNotifications: 'disabled',
}

/**
 * ioredis can queue commands while it is disconnected, and resend those that got no reply. A resent call could
 * be counted twice, so both are turned off, whatever the app's options say.
 */
const NO_QUEUES = { enableOfflineQueue: false, autoResendUnfulfilledCommands: false, lazyConnect: false }

const DUPLICATE = {
  ...NO_QUEUES,
  disconnectTimeout: 200,
  maintNotifications: 'disabled',
  retryStrategy: null,
} as const

/**
 * ioredis is loaded here, so that an app without Redis never pays for it.
 *
 * Its own check that a server is ready needs INFO, which some users may not run, and our greeting does the same job.
 * Only Sentinel keeps the check, by which it tells a master from a replica.
 */
export async function openClient(target: RedisTarget): Promise<Client> {
  if (target.kind === 'client') return target.client as Client
  const { Redis, Cluster, SentinelConnector } = await import('ioredis')
  const { options } = target
  if (target.kind === 'cluster') {
    const seeds = target.seeds.map((seed) => nodeOptions(seed, target))
    const redisOptions = {
      ...DEFAULTS,
      enableReadyCheck: false,
      ...options,
      autoResendUnfulfilledCommands: false,
    }
    // Its queue stays on, or a command for a node that is still connecting would be put off for 100 ms at a time.
    // We send nothing until the Cluster is ready, and each script has its deadline.
    const own = {
      enableReadyCheck: false,
      // Reading the slots takes a new connection, and so up to five round trips.
      slotsRefreshTimeout: 2 * SECOND,
      clusterRetryStrategy: retrySoon,
      redisOptions,
    }
    return revealNodeErrors(new Cluster(seeds, { ...own, ...(options.tls && clusterTls(target)) }))
  }
  const own: RedisOptions = options.sentinels
    ? { Connector: sentinelConnector(SentinelConnector) }
    : { enableReadyCheck: false }
  const { host = 'localhost', tls } = options
  const named = tls && !options.sentinels && !options.path ? { tls: tlsFor(host, tls) } : {}
  return serverClient(
    () => new Redis({ ...DEFAULTS, retryStrategy: retrySoon, ...own, ...options, ...named, ...NO_QUEUES }),
  )
}

/** A client of our own for one server. */
const serverClient = (create: () => Redis): Redis => limitHandshakes(despiteFakeTicks(create))

/** ioredis would wait for ever on a server that accepts a connection and then says nothing. */
function limitHandshakes<C extends Client>(client: C): C {
  let timer: NodeJS.Timeout | undefined
  const emitter: NodeJS.EventEmitter = client
  emitter.on('connect', () => {
    clearTimeout(timer)
    timer = setTimeout(() => client.status === 'connect' && client.disconnect(true), CONNECT_LIMIT).unref()
  })
  return client
}

type ClusterTarget = Extract<RedisTarget, { kind: 'cluster' }>

/** A node that is known only by its IP address gets a seed's name, as that is what its provider routes by. */
function nodeOptions(node: Address, { seeds, options }: ClusterTarget): Address & RedisOptions {
  if (!options.tls) return node
  const names = seeds.map(({ host }) => host).filter((host) => !isIP(host))
  const tls = tlsForDiscovered(node.host, names, options.tls)
  return { ...node, tls: tlsFor(names[0] ?? node.host, tls) }
}

function clusterTls(target: ClusterTarget): ClusterOptions {
  return {
    // ioredis would resolve a seed's name first, and check the certificate against the address.
    dnsLookup: (name, done) => done(null, name),
    natMap(key) {
      const colon = key.lastIndexOf(':')
      return nodeOptions({ host: key.slice(0, colon), port: Number(key.slice(colon + 1)) }, target)
    },
  }
}

/**
 * Another connection to wherever the client is connected, with the credentials that the client has now. It does
 * not reconnect: by then the app may have changed them, so its owner opens a new one.
 */
export function duplicateOf(client: Client): Client {
  if (!isCluster(client)) return serverClient(() => client.duplicate(DUPLICATE))
  const redisOptions = { ...client.options.redisOptions, disconnectTimeout: 200 }
  return limitHandshakes(
    client.duplicate([], { lazyConnect: false, clusterRetryStrategy: null, redisOptions }),
  )
}

/**
 * The same for pub/sub. Any node of a Cluster hears every message, and each `turn` gives another master. The Cluster
 * client's own subscriber would reconnect unseen, and without a pause even if its password is refused.
 */
export function subscriberOf(client: Client, turn: number): Client | undefined {
  if (!isCluster(client)) return duplicateOf(client)
  const masters = client.nodes('master')
  const node = masters[turn % masters.length]
  const { username = node?.options.username, password = node?.options.password } =
    client.options.redisOptions ?? {}
  return node && serverClient(() => node.duplicate({ ...DUPLICATE, username, password }))
}

/**
 * Redis shares channels among all databases, and ioredis does not apply `keyPrefix` to them. Both go into the
 * channel's name, so that apps that are kept apart by either do not hear each other.
 */
export function channelOf(target: RedisTarget, name: string): string {
  const { keyPrefix = '', db = 0 } =
    target.kind === 'client' ? (target.client as Redis).options : target.options
  return `${keyPrefix}${name}@${db}`
}

export function isCluster(client: Client): client is Cluster {
  return client.isCluster
}

/** The name that a Cluster's table of slots has for a node. */
export const nameOf = ({ options }: Redis): string => `${options.host}:${options.port}`

/** The client of a Cluster's node, or the client itself if it is no Cluster. */
export function nodeNamed(client: Client, name: string): Redis | undefined {
  return isCluster(client) ? client.nodes().find((node) => nameOf(node) === name) : client
}

/** The sockets that a client has open: one, or on a Cluster one for each node. */
export function socketsOf(client: Client | undefined): Writable[] {
  const nodes = client && isCluster(client) ? client.nodes() : [client]
  return nodes.filter((node) => node?.status === 'ready').map((node) => (node as Redis).stream)
}

/** An address for logs. It holds no credentials. */
export function addressOf(target: RedisTarget): string {
  if (target.kind === 'client' && target.client.isCluster) return 'Redis Cluster'
  if (target.kind === 'cluster') return `Redis Cluster at ${target.seeds[0]?.host}:${target.seeds[0]?.port}`
  const { name, path, host, port } =
    target.kind === 'client' ? (target.client as Redis).options : target.options
  return name ? `Redis master "${name}"` : `Redis at ${path ?? `${host ?? 'localhost'}:${port ?? 6379}`}`
}

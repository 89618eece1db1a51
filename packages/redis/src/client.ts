import type { Cluster, Redis, RedisOptions } from 'ioredis'
import type { RedisTarget } from './target.ts'

export type Client = Redis | Cluster

const retrySoon = (attempt: number): number => Math.min(attempt * 50, 500) + Math.floor(Math.random() * 50)

const DEFAULTS: RedisOptions = {
  connectTimeout: 5000,
  failoverDetector: true,
  disconnectTimeout: 200,
  // A demoted master answers READONLY; connecting again finds its successor.
  reconnectOnError: (error) => error.message.includes('READONLY'),
}

/**
 * ioredis can queue commands while it is disconnected, and resend those that got no reply. A resent call could
 * be counted twice, so both are turned off, whatever the app's options say.
 */
const NO_QUEUES = { enableOfflineQueue: false, autoResendUnfulfilledCommands: false, lazyConnect: false }

/** ioredis is loaded here, so that an app without Redis never pays for it. */
export async function openClient(target: RedisTarget): Promise<Client> {
  if (target.kind === 'client') return target.client as Client
  const { Redis, Cluster } = await import('ioredis')
  if (target.kind === 'server') {
    return new Redis({ ...DEFAULTS, retryStrategy: retrySoon, ...target.options, ...NO_QUEUES })
  }
  return new Cluster(target.seeds, {
    enableOfflineQueue: false,
    clusterRetryStrategy: retrySoon,
    redisOptions: { ...DEFAULTS, ...target.options, autoResendUnfulfilledCommands: false },
  })
}

/** A connection of our own for pub/sub, to wherever the client is connected. We subscribe again by ourselves. */
export function openSubscriber(client: Client): Client {
  const options = { ...NO_QUEUES, autoResubscribe: false, disconnectTimeout: 200 }
  if (!isCluster(client)) return client.duplicate({ ...options, retryStrategy: retrySoon })
  const redisOptions = { ...client.options.redisOptions, disconnectTimeout: 200 }
  return client.duplicate([], { lazyConnect: false, clusterRetryStrategy: retrySoon, redisOptions })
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

/** An address for logs. It holds no credentials. */
export function addressOf(target: RedisTarget): string {
  if (target.kind === 'client' && target.client.isCluster) return 'Redis Cluster'
  if (target.kind === 'cluster') return `Redis Cluster at ${target.seeds[0]?.host}:${target.seeds[0]?.port}`
  const { name, path, host, port } =
    target.kind === 'client' ? (target.client as Redis).options : target.options
  return name ? `Redis master "${name}"` : `Redis at ${path ?? `${host ?? 'localhost'}:${port ?? 6379}`}`
}

export type { RedisAdapter } from './adapter.ts'
export { leaseRedis, type RedisLease } from './pool.ts'
export { type Argument, defineScript, type Reply, type Script } from './script.ts'
export { type RedisClient, type RedisSource, type RedisTarget, redisOption } from './target.ts'

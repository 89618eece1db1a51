import { randomUUID } from 'node:crypto'
import { afterAll, beforeAll, describe, onTestFinished } from 'vitest'
import { Client } from './client.ts'
import { recordingLogger, until } from './control.ts'
import { type Builder, everyHost, type Handler, type Host, nodeHost } from './hosts.ts'
import { RedisServer } from './redis-server.ts'
import { LONG_REDIS_TIMEOUT } from './waiting.ts'

export interface Plan {
  options?: any
  trustProxy?: boolean
  /** Sets the app up before Millpond is added, and after. */
  before?(builder: Builder): unknown
  routes(builder: Builder): unknown
}

export type Site = Awaited<ReturnType<typeof startSite>>

/** Starts an app on loopback for the current test. */
export async function startSite(host: Host, plan: Plan) {
  const builder = host.create(plan)
  const logger = recordingLogger()
  let client: Client | undefined
  const close = () => {
    client?.close()
    return builder.close()
  }
  onTestFinished(close)
  const seen = { requests: 0 }
  builder.hook(() => void seen.requests++)
  await plan.before?.(builder)
  const pond = await builder.addMillpond({ logger, ...plan.options })
  await plan.routes(builder)
  client = new Client(await builder.listen(), host.isHttp2)
  const { get } = client
  return Object.assign(client, {
    /** A `get` that also waits until the store has its response, so that the clock does not jump in the middle of a fill. */
    async fill(...request: Parameters<typeof get>) {
      await get(...request)
      await until(() => pond.cache.stats().bufferedBytes === 0)
    },
    pond,
    cache: pond.cache,
    logs: logger.lines,
    seen,
    shutDown: () => builder.close(),
  })
}

export interface Setting {
  host: Host
  start(plan: Plan): Promise<Site>
  /** An app with one cached route at `/:any`. The handler also gets the number of its run, from 1. */
  cached(
    cache: any,
    handler?: (context: Parameters<Handler>[0], run: number) => unknown,
    plan?: Partial<Plan>,
  ): Promise<Site & { runs(): number }>
}

export function settingOf(host: Host, shared: () => object): Setting {
  const start: Setting['start'] = (plan) =>
    startSite(host, { ...plan, options: { ...shared(), ...plan.options } })
  const cached: Setting['cached'] = async (cache, handler = (_, run) => `v${run}`, plan = {}) => {
    let runs = 0
    const site = await start({
      ...plan,
      async routes(builder) {
        await plan.routes?.(builder)
        for (const path of ['/:id', '/:id/:rest'])
          builder.route('GET', path, { cache }, (context) => handler(context, ++runs))
      },
    })
    return Object.assign(site, { runs: () => runs })
  }
  return { host, start, cached }
}

/** A Redis for the tests of one file. */
export function useRedis(...args: string[]) {
  const redis = new RedisServer(...args)
  beforeAll(() => redis.start().then(() => {}))
  afterAll(() => redis.stop())
  return redis
}

/** A deadline that a busy test machine does not trip. */
export const onRedis = (redis: RedisServer) => ({
  redis: redis.url,
  prefix: randomUUID(),
  redisTimeout: LONG_REDIS_TIMEOUT,
})

export function onEveryHost(tests: (setting: Setting) => void) {
  for (const host of everyHost) describe(host.name, () => tests(settingOf(host, () => ({}))))
}

/** Express runs most of the node host's code on Redis, so to save time that host joins it only with `nodeOnRedis`. */
export function onEveryHostAndStore(tests: (setting: Setting) => void, { nodeOnRedis = false } = {}) {
  const redis = useRedis()
  for (const host of everyHost) {
    describe(`${host.name}, in memory`, () => tests(settingOf(host, () => ({}))))
    if (host !== nodeHost || nodeOnRedis)
      describe(`${host.name}, on Redis`, () => tests(settingOf(host, () => onRedis(redis))))
  }
}

import type { AddressInfo } from 'node:net'
import { type CanActivate, type ExecutionContext, Module, type ModuleMetadata } from '@nestjs/common'
import { NestFactory } from '@nestjs/core'
import { ExpressAdapter } from '@nestjs/platform-express'
import { FastifyAdapter } from '@nestjs/platform-fastify'
import { MillpondModule, MillpondService } from 'millpond/nest'
import { describe, onTestFinished } from 'vitest'
import { Client } from '../support/client.ts'
import { recordingLogger } from '../support/control.ts'
import { onRedis, useRedis } from '../support/site.ts'

export const platforms = [
  { name: 'Express', adapter: (): any => new ExpressAdapter() },
  { name: 'Fastify', adapter: (): any => new FastifyAdapter() },
]
export type Platform = (typeof platforms)[number]

export interface Plan extends ModuleMetadata {
  options?: any
  /** What `main.ts` would do. */
  main?(app: any): unknown
  configure?(consumer: any): void
}

export function moduleOf({ options: _options, main: _main, configure, ...metadata }: Plan) {
  @Module(metadata)
  class AppModule {
    configure(consumer: any) {
      configure?.(consumer)
    }
  }
  return AppModule
}

/** Starts an app on loopback for the current test. */
export async function listen(app: any) {
  let client: Client | undefined
  onTestFinished(() => {
    client?.close()
    return app.close()
  })
  await app.listen(0, '127.0.0.1')
  client = new Client((app.getHttpServer().address() as AddressInfo).port)
  const post = (path: string, body: object = {}, headers = {}) =>
    client.ask(path, {
      method: 'POST',
      body: JSON.stringify(body),
      headers: { 'content-type': 'application/json', ...headers },
    })
  /** Asks several times, one after another. */
  async function statuses(count: number, path: string, headers?: Record<string, string>) {
    const seen = []
    while (seen.length < count) seen.push((await client.get(path, headers)).status)
    return seen
  }
  return Object.assign(client, { post, statuses })
}

export const create = (platform: Platform, module: any, logger: any = false) =>
  NestFactory.create(module, platform.adapter(), { logger, abortOnError: false })

export async function startNest(platform: Platform, plan: Plan) {
  const logger = recordingLogger()
  const imports = [MillpondModule.forRoot({ logger, ...plan.options }), ...(plan.imports ?? [])]
  const app = await create(platform, moduleOf({ ...plan, imports }))
  await plan.main?.(app)
  return Object.assign(await listen(app), { app, logs: logger.lines, millpond: app.get(MillpondService) })
}

export function onBothPlatformsAndStores(
  tests: (start: (plan: Plan) => ReturnType<typeof startNest>) => void,
) {
  const redis = useRedis()
  for (const platform of platforms) {
    describe(`${platform.name}, in memory`, () => tests((plan) => startNest(platform, plan)))
    describe(`${platform.name}, on Redis`, () =>
      tests((plan) => startNest(platform, { ...plan, options: { ...onRedis(redis), ...plan.options } })))
  }
}

export const guardOf = (
  allows: (request: any, response: any) => boolean | Promise<boolean>,
): CanActivate => ({
  canActivate: (context: ExecutionContext) => allows(context.getArgByIndex(0), context.getArgByIndex(1)),
})

/** Gives 'v1', 'v2' and so on. */
export function counter() {
  let runs = 0
  return () => `v${++runs}`
}

export const cached = { cache: { ttl: '1h' } } as const
export const perHour = (limit: number, more = {}) => ({ limit, window: '1h' as const, ...more })
export const SECRET = 'a secret that is long enough for these tests'

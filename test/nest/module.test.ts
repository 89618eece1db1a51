import { Controller, Get, Injectable, Logger, Module, Post, Req, UseGuards } from '@nestjs/common'
import { ExternalContextCreator, NestFactory } from '@nestjs/core'
import { RouteConfig } from '@nestjs/platform-fastify'
import { Test } from '@nestjs/testing'
import millpond from 'millpond/fastify'
import { MillpondModule, MillpondRoute, MillpondService } from 'millpond/nest'
import { Passport } from 'passport'
import { describe, expect, onTestFinished, test } from 'vitest'
import { recordingLogger, thrownBy } from '../support/control.ts'
import { importExample } from '../support/manual.ts'
import { callRedis } from '../support/redis-server.ts'
import { onRedis, useRedis } from '../support/site.ts'
import {
  cached,
  counter,
  create,
  guardOf,
  listen,
  moduleOf,
  perHour,
  platforms,
  SECRET,
  startNest,
} from './support.ts'

const redis = useRedis()
/** Less the one that asks. */
const connections = async () =>
  String(await callRedis(redis.port, 'client', 'list'))
    .trim()
    .split('\n').length - 1

function pageOf(options: any = cached) {
  const next = counter()
  @Controller()
  class Page {
    @Get()
    @MillpondRoute(options)
    read() {
      return next()
    }
  }
  return Page
}

function nestWarnings() {
  const lines: string[] = []
  onTestFinished(() => Logger.overrideLogger(false))
  return { lines, log() {}, error() {}, warn: (line: string) => void lines.push(line) }
}

describe.each(platforms)('$name', (platform) => {
  test('the recipe runs as printed', async () => {
    const { AppModule, users } = await importExample('docs/recipes/nestjs.md')
    const site = await listen(await create(platform, AppModule))
    const [one, two] = [{ authorization: 'Bearer token-1' }, { authorization: 'Bearer token-2' }]
    expect(await site.see('/notes/1', one)).toBe('MISS {"text":""}')
    expect(await site.see('/notes/1', one)).toBe('HIT {"text":""}')
    const other = await site.get('/notes/1', two)
    expect([other.outcome, other.headers['x-ratelimit-remaining']]).toEqual(['MISS', '99'])
    await site.post('/notes/1', { text: 'flour' }, two)
    expect(await site.see('/notes/1', one)).toBe('MISS {"text":"flour"}')
    await site.post('/notes', {}, two)
    expect(await site.see('/notes/1', one)).toBe('MISS {"text":""}')
    users.delete(one.authorization)
    expect((await site.get('/notes/1', one)).status).toBe(403)
  })

  test("the recipe's forRootAsync runs as printed", async () => {
    const { AppModule } = await importExample('docs/recipes/nestjs.md', 1)
    const app = await create(platform, AppModule)
    await listen(app)
    expect(await app.get(MillpondService).values.getOrSet('a', () => 1, { ttl: '1m' })).toBe(1)
  })

  test.each(['useFactory', 'useClass', 'useExisting'])(
    'forRootAsync takes %s in a testing module',
    async (way) => {
      @Injectable()
      class Settings {
        limit = 2
      }
      @Injectable()
      class Factory {
        constructor(readonly settings: Settings) {}
        async createMillpondOptions() {
          return { rateLimit: perHour(this.settings.limit) }
        }
      }
      @Module({ providers: [Settings, Factory], exports: [Settings, Factory] })
      class SettingsModule {}
      const source =
        way === 'useFactory'
          ? { useFactory: (factory: Factory) => factory.createMillpondOptions(), inject: [Factory] }
          : { [way]: Factory }
      const testing = await Test.createTestingModule({
        imports: [MillpondModule.forRootAsync({ imports: [SettingsModule], ...source })],
        controllers: [pageOf()],
      }).compile()
      const site = await listen(testing.createNestApplication(platform.adapter(), { logger: false }))
      expect([await site.see('/'), await site.see('/'), (await site.get('/')).status]).toEqual([
        'MISS v1',
        'HIT v1',
        429,
      ])
    },
  )

  test.each([
    [{ cache: { ttl: 'soon' } }, 'Page.read @MillpondRoute.cache.ttl is "soon"'],
    [{ cach: true }, 'Page.read @MillpondRoute.cach (given true) is not an option'],
    [{ rateLimit: { window: '1m' } }, 'Page.read @MillpondRoute.rateLimit'],
    [{ cache: { ttl: '1m', early: true, scope: () => 'a' } }, 'Page.read @MillpondRoute.cache'],
  ])('%j stops the start, and leaves no connection open', async (options, message) => {
    const imports = [MillpondModule.forRoot(onRedis(redis))]
    const app = await create(platform, moduleOf({ imports, controllers: [pageOf(options)] }))
    await expect.poll(connections).toBeGreaterThan(0)
    await expect(app.init()).rejects.toThrow(message)
    await expect.poll(connections).toBe(0)
  })

  test('middleware sees hits, and comes after the limits only on Express', async () => {
    let seen = 0
    const site = await startNest(platform, {
      controllers: [pageOf()],
      options: { rateLimit: perHour(2) },
      main: (app) => app.use((_req: any, _res: any, next: any) => ++seen && next()),
    })
    expect(await site.statuses(3, '/')).toEqual([200, 200, 429])
    expect(seen).toBe(platform.name === 'Express' ? 2 : 3)
  })

  test('a second import of the module is refused', async () => {
    await expect(startNest(platform, { imports: [MillpondModule.forRoot()] })).rejects.toThrow(
      'imported twice',
    )
  })

  test('the decorator without the module warns once', async () => {
    const logger = nestWarnings()
    const site = await listen(await create(platform, moduleOf({ controllers: [pageOf()] }), logger))
    expect(await site.statuses(2, '/')).toEqual([200, 200])
    expect(logger.lines).toEqual([expect.stringMatching(/Page\.read.+Add MillpondModule\.forRoot\(\)/)])
  })

  test("the decorator on what is no route warns through Nest's logger, and such a handler is left alone", async () => {
    @Injectable()
    class Resolver {
      @MillpondRoute({ rateLimit: perHour(1) })
      resolve() {
        return 'resolved'
      }
    }
    const logger = nestWarnings()
    const imports = [MillpondModule.forRoot({ rateLimit: perHour(1) })]
    const app = await create(platform, moduleOf({ imports, providers: [Resolver] }), logger)
    await listen(app)
    // This is how Nest calls a GraphQL resolver, with the global guards around it.
    const resolver = app.get(Resolver)
    const none = undefined
    const resolve = app
      .get(ExternalContextCreator)
      .create(resolver, resolver.resolve, 'resolve', none, none, none, none, none, 'graphql')
    expect([await resolve(), await resolve()]).toEqual(['resolved', 'resolved'])
    expect(logger.lines).toEqual([expect.stringMatching(/^Resolver\.resolve .+ no HTTP route/)])
  })

  test('a job has the four members, its purge reaches the app, and close() ends every connection', async () => {
    @Injectable()
    class Job {
      constructor(readonly millpond: MillpondService) {}
    }
    const options = { ...onRedis(redis), session: { secret: SECRET, user: (data: any) => data.userId } }
    const Page = pageOf()
    const site = await startNest(platform, { options, controllers: [Page] })
    const imports = [MillpondModule.forRoot(options), moduleOf({ providers: [Job] })]
    const context = await NestFactory.createApplicationContext(moduleOf({ imports, controllers: [Page] }), {
      logger: false,
    })
    const { cache, values, limiter, sessions } = context.get(Job).millpond
    expect([await site.see('/'), await site.see('/')]).toEqual(['MISS v1', 'HIT v1'])
    await cache.purge({ url: '/' })
    expect(await site.see('/')).toBe('MISS v2')
    await values.set('a', 1, { ttl: '1h' })
    expect(await site.millpond.values.get('a')).toBe(1)
    expect((await limiter({ name: 'mail', ...perHour(2) }).consume('a')).remaining).toBe(1)
    expect(await sessions.list('7')).toEqual([])
    await context.close()
    await site.app.close()
    await expect.poll(connections).toBe(0)
  })
})

test('arguments that cannot work are refused', async () => {
  expect(thrownBy(() => pageOf('1m')).message).toContain('Page.read @MillpondRoute is "1m"')
  expect(thrownBy(() => MillpondModule.forRootAsync({})).message).toContain(
    'useFactory, useClass or useExisting',
  )
  const start = (options: any) =>
    create(platforms[0], moduleOf({ imports: [MillpondModule.forRootAsync(options)] }))
  await expect(start({ useFactory() {} })).rejects.toThrow('MillpondModule options is unset')
  await expect(start({ useClass: class {} })).rejects.toThrow('createMillpondOptions')
  await expect(start({ useFactory: () => ({ redsi: 'x' }) })).rejects.toThrow('Did you mean "redis"')
})

test("on Express, Passport's middleware in main.ts finds the session", async () => {
  const passport = new Passport()
  passport.serializeUser((user: any, done: any) => done(null, user))
  passport.deserializeUser((user: any, done: any) => done(null, user))
  @Controller()
  class Account {
    @Post()
    login(@Req() request: any) {
      return new Promise((resolve) => request.logIn('7', resolve))
    }

    @Get()
    @UseGuards(guardOf((request) => request.isAuthenticated()))
    me(@Req() request: any) {
      return request.user
    }
  }
  const site = await startNest(platforms[0], {
    controllers: [Account],
    options: { session: { secret: SECRET } },
    main: (app) => app.use(passport.initialize()).use(passport.session()),
  })
  const cookie = (await site.post('/')).headers['set-cookie'][0].split(';')[0]
  expect([(await site.get('/', { cookie })).text, (await site.get('/')).status]).toEqual(['7', 403])
})

describe('on Fastify', () => {
  function configured(path: string, allows = () => true) {
    @Controller()
    class Configured {
      @Get(path)
      @UseGuards(guardOf(allows))
      @RouteConfig(cached)
      read() {
        return 'page'
      }
    }
    return Configured
  }

  test('options in @RouteConfig wait for the guards too', async () => {
    let isOpen = true
    const site = await startNest(platforms[1], { controllers: [configured('a', () => isOpen)] })
    expect([await site.see('/a'), await site.see('/a')]).toEqual(['MISS page', 'HIT page'])
    isOpen = false
    expect([(await site.get('/a')).status, site.logs]).toEqual([403, []])
  })

  test.each(['a', ':id'])(
    'the plugin without the module warns that hits of /%s skip guards',
    async (path) => {
      const logger = recordingLogger()
      const app: any = await create(platforms[1], moduleOf({ controllers: [configured(path)] }))
      await app.register(millpond, { logger })
      await listen(app)
      expect(logger.lines).toEqual([expect.stringMatching(/before its guards.+millpond\/nest/)])
    },
  )

  test('the plugin beside the module is refused', async () => {
    await expect(startNest(platforms[1], { main: (app) => app.register(millpond) })).rejects.toThrow('twice')
  })
})

import { Controller, Get, Inject, Injectable, Post, UseGuards } from '@nestjs/common'
import { MillpondRoute, MillpondService } from 'millpond/nest'
import { describe, expect, test } from 'vitest'
import { until } from '../support/control.ts'
import { cached, guardOf, perHour, platforms, startNest } from './support.ts'

describe.each(platforms)('$name', (platform) => {
  test('a hook can await warm() while the app starts', async () => {
    @Controller()
    class Pages {
      @Get(':name')
      @MillpondRoute(cached)
      read() {
        return 'page'
      }
    }
    @Injectable()
    class Warmer {
      constructor(@Inject(MillpondService) private readonly millpond: MillpondService) {}

      onModuleInit() {
        return this.millpond.cache.warm(['http://app.test/a'])
      }

      onApplicationBootstrap() {
        return this.millpond.cache.warm(['http://app.test/b'])
      }
    }
    const site = await startNest(platform, { controllers: [Pages], providers: [Warmer] })
    for (const path of ['/a', '/b']) {
      await until(async () => (await site.millpond.cache.inspect(`http://app.test${path}`)).length > 0)
      expect(await site.see(path, { host: 'app.test' })).toBe('HIT page')
    }
    expect(site.logs).toEqual([])
  })

  test("a route's limit sees the body, and counts by account the logins that a guard refuses", async () => {
    @Controller()
    class Login {
      @Post()
      @UseGuards(guardOf((request) => request.body.password === 'right'))
      @MillpondRoute({
        rateLimit: perHour(2, { count: 'failures', key: (request: any) => request.body.name }),
      })
      logIn() {}
    }
    const site = await startNest(platform, { controllers: [Login], options: { rateLimit: perHour(5) } })
    const seen = []
    for (const attempt of ['a right', 'a no', 'a no', 'a right', 'b no', 'c no', 'd no']) {
      const [name, password] = attempt.split(' ')
      seen.push((await site.post('/', { name, password })).status)
    }
    // The last is over the suite's limit, which has counted each of the others once, but for the refusal.
    expect(seen).toEqual([201, 403, 403, 429, 403, 403, 429])
    expect(site.logs).toEqual([])
  })

  test("it is said once that the suite's afterHooks limit skips what no controller serves", async () => {
    @Controller()
    class Api {
      @Get('own')
      read() {}
    }
    const site = await startNest(platform, {
      controllers: [Api],
      options: { rateLimit: perHour(9, { afterHooks: true }) },
      main: (app) =>
        app.getHttpAdapter().get('/raw', (_request: unknown, response: any) => response.send('raw')),
    })
    for (const path of ['/own', '/missing', '/raw?token=1', '/raw', '/own']) await site.get(path)
    expect(site.logs).toEqual([expect.stringContaining('did not count GET "/raw"')])
  })

  test("an inherited `early` that skips a method's guards is warned of", async () => {
    const guarded = UseGuards(guardOf(() => true))
    @Controller()
    @MillpondRoute({ cache: { ttl: '1h', early: true } })
    class Pages {
      @Get('a')
      @guarded
      skipped() {}

      @Get('b')
      @MillpondRoute({ cache: { ttl: '1m' } })
      unguarded() {}

      @Get('c')
      @guarded
      @MillpondRoute({ cache: { early: false } })
      late() {}

      @Post()
      @guarded
      write() {}
    }
    const site = await startNest(platform, { controllers: [Pages] })
    expect(site.logs).toEqual([expect.stringContaining('Pages.skipped inherits `early: true`')])
  })
})

import { Controller, Get, Injectable, Post, Req, Scope, Session, UseGuards } from '@nestjs/common'
import { APP_GUARD } from '@nestjs/core'
import { MillpondRoute } from 'millpond/nest'
import { Passport } from 'passport'
import { Strategy } from 'passport-local'
import { expect, test } from 'vitest'
import { times } from '../support/control.ts'
import { cached, counter, guardOf, onBothPlatformsAndStores, perHour, SECRET } from './support.ts'

const as = (user: string) => ({ authorization: user })
const userOf = (request: any) => request.user

onBothPlatformsAndStores((start) => {
  test.each(['global', 'provided', 'request-scoped', 'controller', 'method'])(
    'a %s guard runs before the lookup, and a revoked user gets 403',
    async (place) => {
      const users = new Set(['a', 'b'])
      const next = counter()
      const guard = guardOf(async (request) => {
        await new Promise(setImmediate)
        request.user = request.headers.authorization
        return users.has(request.user)
      })
      const at = (name: string) => UseGuards(...(place === name ? [guard] : []))
      @Controller()
      @at('controller')
      class Inbox {
        @at('method')
        @MillpondRoute({ cache: { ttl: '1h', scope: userOf } })
        @Get(':id')
        read(@Req() request: any) {
          return `${request.user} ${next()}`
        }
      }
      const scope = place === 'provided' ? Scope.DEFAULT : Scope.REQUEST
      const isProvided = place === 'provided' || place === 'request-scoped'
      const site = await start({
        controllers: [Inbox],
        providers: isProvided ? [{ provide: APP_GUARD, useFactory: () => guard, scope }] : [],
        main: (app) => place === 'global' && app.useGlobalGuards(guard),
      })
      expect(await site.see('/1', as('a'))).toBe('MISS a v1')
      expect(await site.see('/1', as('b'))).toBe('MISS b v2')
      expect(await site.see('/1', as('a'))).toBe('HIT a v1')
      const { etag } = (await site.get('/1', as('a'))).headers
      expect((await site.get('/1', { ...as('a'), 'if-none-match': etag })).status).toBe(304)
      users.delete('a')
      expect((await site.get('/1', as('a'))).status).toBe(403)
      expect((await site.get('/1', { ...as('a'), 'if-none-match': etag })).status).toBe(403)
      expect((await site.ask('/1', { method: 'HEAD', headers: as('a') })).status).toBe(403)
      expect(await site.see('/1', as('b'))).toBe('HIT b v2')
      expect(site.logs).toEqual([])
    },
  )

  test("without a scope, a Passport guard's user gets no shared copy", async () => {
    const passport = new Passport().use(
      new Strategy((name: string, password: string, done: any) => done(null, password === 'right' && name)),
    )
    const guard = guardOf(
      (request, response) =>
        new Promise((resolve) =>
          passport.authenticate('local', (_error: unknown, user: unknown) => {
            request.user = user
            resolve(Boolean(user))
          })(request, response),
        ),
    )
    @Controller()
    class Profile {
      @Get()
      @UseGuards(guard)
      @MillpondRoute({ cache: { ttl: '1h', key: { query: false } } })
      read(@Req() request: any) {
        return request.user
      }
    }
    const site = await start({ controllers: [Profile] })
    expect(await site.see('/?username=a&password=right')).toBe('BYPASS a')
    expect(await site.see('/?username=b&password=right')).toBe('BYPASS b')
    expect((await site.get('/?username=a&password=wrong')).status).toBe(403)
  })

  test("limits count what a guard refuses, and those with afterHooks see the guard's user", async () => {
    @Controller()
    @UseGuards(
      guardOf((request) => Boolean(Object.assign(request, { user: request.headers.authorization }).user)),
    )
    class Api {
      @Get('login')
      @MillpondRoute({ rateLimit: perHour(2, { count: 'failures', afterHooks: false }) })
      login() {}

      @Get('own')
      @MillpondRoute({ rateLimit: perHour(1, { key: userOf, afterHooks: true }) })
      own() {}

      @Get('plain')
      plain() {}
    }
    const site = await start({
      controllers: [Api],
      options: { rateLimit: perHour(3, { key: userOf, afterHooks: true }) },
    })
    expect(await site.statuses(3, '/login', as('c'))).toEqual([200, 200, 200])
    expect(await site.statuses(3, '/login')).toEqual([403, 403, 429])
    expect(await site.statuses(2, '/own', as('a'))).toEqual([200, 429])
    expect(await site.statuses(2, '/own', as('b'))).toEqual([200, 429])
    expect(await site.statuses(4, '/plain', as('d'))).toEqual([200, 200, 200, 429])
  })

  test('each request is charged once, and false turns a plugin off behind Nest middleware too', async () => {
    const next = counter()
    @Controller()
    @MillpondRoute(cached)
    class Api {
      @Get('page')
      page() {
        return next()
      }

      @Get('health')
      @MillpondRoute({ rateLimit: false, cache: false, session: false })
      health(@Session() session: any) {
        session.seen = true
        return next()
      }
    }
    const site = await start({
      controllers: [Api],
      options: { rateLimit: perHour(3), session: { secret: SECRET } },
      configure: (consumer) => consumer.apply((_req: any, _res: any, go: any) => go()).forRoutes(Api),
    })
    expect(await site.statuses(4, '/page')).toEqual([200, 200, 200, 429])
    const answers = [await site.get('/health'), await site.get('/health')]
    expect(answers.map(({ text }) => text)).toEqual(['v2', 'v3'])
    expect(answers[0].headers['set-cookie']).toBeUndefined()
    expect((await site.get('/unknown')).status).toBe(429)
  })

  test('guards, @Session and @Req share one session, which the service can end', async () => {
    @Controller()
    class Account {
      @Post('login')
      async login(@Session() session: any) {
        await session.regenerate()
        session.userId = '7'
        return 'welcome'
      }

      @Get('me')
      @UseGuards(guardOf((request) => request.session.userId !== undefined))
      @MillpondRoute({ cache: { ttl: '1h', scope: (request: any) => request.session.userId } })
      me(@Req() request: any) {
        return request.session.userId
      }
    }
    const site = await start({
      controllers: [Account],
      options: { session: { secret: SECRET, user: (data: any) => data.userId } },
    })
    const login = await site.post('/login')
    expect([login.status, login.text]).toEqual([201, 'welcome'])
    const cookie = login.headers['set-cookie'][0].split(';')[0]
    expect([await site.see('/me', { cookie }), await site.see('/me', { cookie })]).toEqual([
      'MISS 7',
      'HIT 7',
    ])
    await site.millpond.sessions.revoke('7')
    expect((await site.get('/me', { cookie })).status).toBe(403)
  })

  test('a session that cannot be stored fails the response', async () => {
    @Controller()
    class Account {
      @Get()
      write(@Session() session: any) {
        session.cart = new Map()
        return 'stored'
      }
    }
    const site = await start({ controllers: [Account], options: { session: { secret: SECRET } } })
    const { status, text } = await site.get('/')
    expect([status, text]).toEqual([500, expect.not.stringContaining('stored')])
  })

  test('an early hit skips the guards, and it and a 429 carry the headers of enableCors', async () => {
    let guarded = 0
    @Controller()
    class News {
      @Get()
      @UseGuards(guardOf(() => ++guarded > 0))
      @MillpondRoute({ cache: { ttl: '1h', early: true } })
      read() {
        return 'news'
      }
    }
    const site = await start({
      controllers: [News],
      options: { rateLimit: perHour(2) },
      main: (app) => app.enableCors({ origin: true }),
    })
    const seen = []
    for (const origin of ['https://a.example', 'https://a.example', 'https://b.example']) {
      const { status, outcome, headers } = await site.get('/', { origin })
      seen.push([status, outcome, headers['access-control-allow-origin']])
    }
    expect(seen).toEqual([
      [200, 'MISS', 'https://a.example'],
      [200, 'HIT', 'https://a.example'],
      [429, undefined, 'https://b.example'],
    ])
    expect(guarded).toBe(1)
  })

  test('parallel misses of a request-scoped controller each pass the guard, and share one run', async () => {
    const next = counter()
    let guarded = 0
    @Injectable({ scope: Scope.REQUEST })
    class PerRequest {}
    @Controller()
    class Slow {
      constructor(readonly perRequest: PerRequest) {}

      @Get()
      @UseGuards(guardOf(() => ++guarded > 0))
      @MillpondRoute({ cache: { ttl: '1h', lock: '1h' } })
      async read() {
        await expect.poll(() => guarded).toBe(5)
        return next()
      }
    }
    const site = await start({ controllers: [Slow], providers: [PerRequest] })
    expect(await times(5, async () => (await site.get('/')).text)).toEqual(Array(5).fill('v1'))
  })
})

import {
  Catch,
  Controller,
  Get,
  Header,
  Inject,
  Injectable,
  NotFoundException,
  Req,
  Res,
  Scope,
  UseFilters,
  UseGuards,
  UseInterceptors,
} from '@nestjs/common'
import { REQUEST } from '@nestjs/core'
import { MillpondRoute } from 'millpond/nest'
import { catchError, of, tap, timeout } from 'rxjs'
import { describe, expect, test } from 'vitest'
import { cached, counter, guardOf, platforms, startNest } from './support.ts'

const as = (user: string) => ({ authorization: user })
const at = (tenant: string) => ({ 'x-tenant-id': tenant })
const signIn = guardOf((request) =>
  Boolean(Object.assign(request, { user: request.headers.authorization }).user),
)
const open = { cacheControl: { public: true, maxAge: '1m' } } as const
const tenant = {
  provide: 'tenant',
  scope: Scope.REQUEST,
  inject: [REQUEST],
  useFactory: ({ headers }: any) => ({ name: headers['x-tenant-id'] ?? 'none', headers }),
}

describe.each(platforms)('$name', (platform) => {
  test.each([
    ['cacheControl', open],
    ['rules', { rules: [{ path: '/*', ...open }] }],
    ['cdnCacheControl', { cdnCacheControl: { maxAge: '1m' } }],
  ] as const)("what a controller's %s says of sharing is inherited", async (field, headers) => {
    @MillpondRoute({ ...cached, headers })
    class Base {}
    @Controller()
    @UseGuards(signIn)
    class Orders extends Base {
      @Get('plain')
      plain(@Req() request: any) {
        return request.user
      }

      @Get('merged')
      @MillpondRoute({ headers: { vary: 'Accept' } })
      merged(@Req() request: any) {
        return request.user
      }

      @Get('uncached')
      @MillpondRoute({ cache: false, headers: true })
      uncached(@Req() request: any) {
        return request.user
      }

      @Get('own')
      @MillpondRoute({ headers })
      own() {
        return 'for all'
      }
    }
    const site = await startNest(platform, { controllers: [Orders] })
    for (const path of ['/plain', '/merged', '/uncached']) {
      await site.get(path, as('a'))
      const { text, headers } = await site.get(path, as('b'))
      expect([text, headers['cache-control'], headers['cdn-cache-control']], path).toEqual([
        'b',
        expect.stringContaining('private'),
        undefined,
      ])
    }
    await site.get('/own', as('a'))
    const own = await site.get('/own', as('b'))
    if (field === 'cdnCacheControl') expect(own.headers['cdn-cache-control']).toBe('max-age=60')
    else expect(own.outcome).toBe('HIT')
  })

  test.each(['before', 'after'])(
    'a `public` that an interceptor sets %s the handler is inherited',
    async (when) => {
      const intercept = (context: any, next: any) => {
        const response = context.getArgByIndex(1)
        const open = () =>
          response.getHeader('cache-control') ?? response.header('cache-control', 'public, max-age=60')
        if (when === 'before') open()
        return next.handle().pipe(tap(open))
      }
      @Controller()
      @UseGuards(signIn)
      @MillpondRoute(cached)
      class Orders {
        @Get('mine')
        mine(@Req() request: any) {
          return request.user
        }

        @Get('declared')
        @Header('cache-control', 'public, max-age=90')
        declared() {}

        @Get('set')
        set(@Res({ passthrough: true }) response: any) {
          response.header('cache-control', 'public, max-age=90')
        }
      }
      const site = await startNest(platform, {
        controllers: [Orders],
        main: (app) => app.useGlobalInterceptors({ intercept }),
      })
      for (const path of ['/mine', '/declared', '/set']) await site.get(path, as('a'))
      const { text, headers } = await site.get('/mine', as('b'))
      expect([text, headers['cache-control']]).toEqual(['b', expect.stringContaining('private')])
      for (const path of ['/declared', '/set'])
        expect((await site.get(path, as('b'))).outcome, path).toBe('HIT')
    },
  )

  test("the headers that a request-scoped provider reads pick the variant, and a guard's do not", async () => {
    @Controller()
    @UseGuards(guardOf((request) => request.headers['x-pass'] !== 'bad'))
    @MillpondRoute(cached)
    class Shop {
      constructor(@Inject('tenant') private readonly tenant: any) {}

      @Get()
      read() {
        return `${this.tenant.name} ${this.tenant.headers['x-unit'] ?? 'kg'}`
      }
    }
    const site = await startNest(platform, { controllers: [Shop], providers: [tenant] })
    expect(await site.see('/')).toBe('MISS none kg')
    expect(await site.see('/', at('a'))).toBe('MISS a kg')
    expect(await site.see('/', at('b'))).toBe('MISS b kg')
    expect(await site.see('/', { ...at('b'), 'x-unit': 'lb' })).toBe('MISS b lb')
    const { outcome, text, headers } = await site.get('/', { ...at('a'), 'x-pass': 'good' })
    expect([outcome, text, headers.vary]).toEqual(['HIT', 'a kg', 'x-tenant-id, x-unit'])
    expect(site.logs).toEqual([])
  })

  test('where middleware has had the providers built, a route shares nothing until it names its headers', async () => {
    @Injectable()
    class Audit {
      constructor(@Inject('tenant') readonly tenant: any) {}

      use(_request: unknown, _response: unknown, next: () => void) {
        next()
      }
    }
    @Controller()
    class Shop {
      constructor(@Inject('tenant') private readonly tenant: any) {}

      @Get('unnamed')
      @MillpondRoute(cached)
      unnamed() {
        return this.tenant.name
      }

      @Get('named')
      @MillpondRoute({ cache: { ttl: '1h', autoVary: false, key: { headers: ['x-tenant-id'] } } })
      named() {
        return this.tenant.name
      }
    }
    const site = await startNest(platform, {
      controllers: [Shop],
      providers: [tenant],
      configure: (consumer) => consumer.apply(Audit).forRoutes(Shop),
    })
    expect((await site.get('/unnamed', at('a'))).headers.vary).toBe('*')
    expect(await site.see('/unnamed', at('b'))).toBe('MISS b')
    await site.get('/named', at('a'))
    expect([await site.see('/named', at('b')), await site.see('/named', at('a'))]).toEqual([
      'MISS b',
      'HIT a',
    ])
    expect(site.logs).toEqual([expect.stringMatching(/\/unnamed.*request-scoped providers.*autoVary/)])
  })

  test('an error that becomes a 200 is not stored, and gets no lifetime', async () => {
    @Catch()
    class Envelope {
      catch(_error: unknown, host: any) {
        host.switchToHttp().getResponse().status(200).send('sorry')
      }
    }
    const through = (operator: any) =>
      UseInterceptors({ intercept: (_context, next) => next.handle().pipe(operator) })
    const next = counter()
    @Controller()
    @UseFilters(Envelope)
    @MillpondRoute({ ...cached, headers: open })
    class Api {
      @Get('thrown')
      thrown() {
        throw new Error('down')
      }

      @Get('late')
      @through(timeout(1))
      late() {
        return new Promise(() => {})
      }

      @Get('swallowed')
      @through(catchError(() => of('sorry')))
      swallowed() {
        throw new Error('down')
      }

      @Get('unsendable')
      unsendable() {
        return { count: 1n }
      }

      @Get('uncached')
      @MillpondRoute({ cache: false })
      uncached() {
        throw new Error('down')
      }
    }
    @Controller()
    class Missing {
      @Get('missing')
      @MillpondRoute({ cache: { ttl: { 404: '1h' } } })
      read() {
        throw new NotFoundException(next())
      }
    }
    const site = await startNest(platform, { controllers: [Api, Missing] })
    // Fastify answers by itself, with a 500, when it cannot serialize a result.
    const unsendable = platform.name === 'Express' ? ['/unsendable'] : []
    for (const path of ['/thrown', '/late', '/swallowed', '/uncached', ...unsendable]) {
      await site.get(path)
      const { status, outcome, headers } = await site.get(path)
      expect([status, outcome, headers['cache-control']], path).toEqual([
        200,
        path === '/uncached' ? undefined : 'MISS',
        undefined,
      ])
    }
    expect((await site.get('/thrown')).headers['cache-status']).toContain('handler-error')
    await site.get('/missing')
    expect(await site.see('/missing')).toMatch(/^HIT .*v1/)
  })
})

import { PassThrough, Readable } from 'node:stream'
import {
  Catch,
  Controller,
  Get,
  Header,
  Headers,
  HttpCode,
  Param,
  ParseIntPipe,
  Post,
  Redirect,
  Res,
  Sse,
  StreamableFile,
  UseFilters,
  UseGuards,
  UseInterceptors,
} from '@nestjs/common'
import { APP_INTERCEPTOR } from '@nestjs/core'
import { MillpondRoute } from 'millpond/nest'
import { map, of } from 'rxjs'
import { expect, test } from 'vitest'
import { freezeClock, until } from '../support/control.ts'
import { cached, counter, guardOf, onBothPlatformsAndStores, perHour } from './support.ts'

const wrapIn = (name: string) => ({
  intercept: (_context: unknown, next: any) => next.handle().pipe(map((value) => ({ [name]: value }))),
})

onBothPlatformsAndStores((start) => {
  test('what the interceptors made is stored, and a hit runs no interceptor, pipe or handler', async () => {
    const ran: string[] = []
    @Controller()
    class Items {
      @Get(':id')
      @MillpondRoute(cached)
      @UseInterceptors(wrapIn('method'))
      read(@Param('id', ParseIntPipe, { transform: (id: number) => ran.push('pipe') && id }) id: number) {
        ran.push('handler')
        return id
      }
    }
    const site = await start({
      controllers: [Items],
      providers: [{ provide: APP_INTERCEPTOR, useValue: wrapIn('provided') }],
      main: (app) => app.useGlobalInterceptors(wrapIn('global')),
    })
    const body = '{"provided":{"global":{"method":7}}}'
    expect([await site.see('/7'), await site.see('/7')]).toEqual([`MISS ${body}`, `HIT ${body}`])
    expect((await site.get('/7')).headers['content-type']).toMatch(/^application\/json/)
    expect(ran).toEqual(['pipe', 'handler'])
    expect(await site.statuses(2, '/seven')).toEqual([400, 400])
  })

  test('each way to answer is stored with its status and headers', async () => {
    const next = counter()
    @Controller()
    @MillpondRoute(cached)
    class Ways {
      @Get('decorated')
      @HttpCode(203)
      @Header('x-way', 'decorated')
      decorated() {
        return next()
      }

      @Get('res')
      res(@Res() response: any) {
        setImmediate(() => response.status(203).header('x-way', 'res').send(next()))
      }

      @Get('passthrough')
      @HttpCode(203)
      passthrough(@Res({ passthrough: true }) response: any) {
        response.header('x-way', 'passthrough')
        return next()
      }

      @Get('file')
      @HttpCode(203)
      @Header('x-way', 'file')
      file() {
        return new StreamableFile(Readable.from([Buffer.from(next())], { objectMode: false }))
      }

      @Get('moved')
      @Redirect('/', 301)
      moved() {
        return { url: `/${next()}` }
      }
    }
    const site = await start({ controllers: [Ways] })
    for (const [index, way] of ['decorated', 'res', 'passthrough', 'file'].entries()) {
      for (const expected of ['MISS', 'HIT']) {
        const { outcome, status, headers, text } = await site.get(`/${way}`)
        expect([outcome, status, headers['x-way'], text]).toEqual([expected, 203, way, `v${index + 1}`])
      }
    }
    for (const expected of ['MISS', 'HIT']) {
      const { outcome, status, headers } = await site.get('/moved')
      expect([outcome, status, headers.location]).toEqual([expected, 301, '/v5'])
    }
    expect(site.logs).toEqual([])
  })

  test("the Cache-Control of @Header is the handler's own", async () => {
    const next = counter()
    @Controller()
    class Prices {
      @Get()
      @MillpondRoute({ cache: true })
      @Header('cache-control', 'public, max-age=600')
      read() {
        return next()
      }
    }
    const site = await start({ controllers: [Prices] })
    expect(await site.see('/', { authorization: 'a' })).toBe('MISS v1')
    expect(await site.see('/', { authorization: 'b' })).toBe('HIT v1')
  })

  test("filters get a callback's error, and hear nothing of a hit or a refusal", async () => {
    const caught: string[] = []
    @Catch()
    class Teapot {
      catch(error: Error, host: any) {
        caught.push(error.message)
        host.switchToHttp().getResponse().status(418).send('teapot')
      }
    }
    const fail = (message: string) => () => Promise.reject(new Error(message))
    @Controller()
    @UseFilters(Teapot)
    class Api {
      @Get('fine')
      @MillpondRoute({ ...cached, rateLimit: perHour(2, { afterHooks: true }) })
      fine() {
        return 'fine'
      }

      @Get('scope')
      @MillpondRoute({ cache: { ttl: '1h', scope: fail('scope') } })
      scope() {}

      @Get('key')
      @MillpondRoute({ cache: { ttl: '1h', scope: () => JSON.parse('') } })
      key() {}
    }
    const site = await start({ controllers: [Api] })
    expect(await site.statuses(3, '/fine')).toEqual([200, 200, 429])
    expect([(await site.get('/scope')).status, (await site.get('/key')).status]).toEqual([418, 418])
    expect(caught).toEqual(['scope', expect.stringContaining('JSON')])
  })

  test('a body that an error cuts short is not stored', async () => {
    const streams: PassThrough[] = []
    @Controller()
    @MillpondRoute(cached)
    class Broken {
      @Get('thrown')
      async thrown(@Res() response: any) {
        ;(response.raw ?? response).write('half')
        await new Promise(setImmediate)
        throw new Error('broken')
      }

      @Get('file')
      file() {
        streams.push(new PassThrough())
        streams.at(-1)?.write('half')
        return new StreamableFile(streams.at(-1) as PassThrough)
      }
    }
    @Catch()
    class EndQuietly {
      catch(_error: Error, host: any) {
        const response = host.switchToHttp().getResponse()
        ;(response.raw ?? response).end()
      }
    }
    const site = await start({ controllers: [Broken], main: (app) => app.useGlobalFilters(new EndQuietly()) })
    expect((await site.get('/thrown')).text).toBe('half')
    expect((await site.get('/thrown')).outcome).not.toBe('HIT')
    const { body } = await site.open('/file').response
    streams[0].destroy(new Error('broken'))
    await body.toArray().catch(() => {})
    expect(await site.millpond.cache.inspect('/file')).toEqual([])
  })

  test('@Sse streams are limited, and never stored', async () => {
    const next = counter()
    @Controller()
    @MillpondRoute({ ...cached, rateLimit: perHour(2, { afterHooks: true }) })
    class Events {
      @Sse()
      events() {
        return of({ data: next() })
      }
    }
    const site = await start({ controllers: [Events] })
    expect((await site.get('/')).text).toContain('data: v1')
    expect((await site.get('/')).text).toContain('data: v2')
    const { status, headers } = await site.get('/')
    expect([status, headers['content-type']]).toEqual([429, expect.stringContaining('json')])
  })

  test('@Headers picks the variant, and a header that only a guard reads does not', async () => {
    const next = counter()
    @Controller()
    @MillpondRoute(cached)
    @UseGuards(guardOf((request) => request.headers['x-pass'] !== 'no'))
    class Themes {
      @Get('one')
      one(@Headers('x-theme') theme: string) {
        return `${theme} ${next()}`
      }

      @Get('all')
      all(@Headers() headers: any) {
        return `${headers['x-theme']} ${next()}`
      }
    }
    const site = await start({ controllers: [Themes] })
    const see = (path: string, theme: string, pass: string) =>
      site.see(path, { 'x-theme': theme, 'x-pass': pass })
    expect(await see('/one', 'dark', '1')).toBe('MISS dark v1')
    expect(await see('/one', 'light', '2')).toBe('MISS light v2')
    expect(await see('/one', 'dark', '3')).toBe('HIT dark v1')
    expect(await see('/all', 'dark', '1')).toBe('MISS dark v3')
    expect(await see('/all', 'light', '2')).toBe('MISS light v4')
    expect(await see('/all', 'dark', '3')).toBe('HIT dark v3')
  })

  test('a POST purges its URL and its tags, unless a guard refuses it', async () => {
    const next = counter()
    @Controller('items')
    class Items {
      @Get(['', ':id'])
      @MillpondRoute({ cache: { ttl: '1h', tags: ['items'] } })
      read() {
        return next()
      }

      @Post(':id')
      @UseGuards(guardOf((request) => request.body.isAllowed))
      write() {}

      @Post('all/import')
      @MillpondRoute({ cache: { invalidates: ['items'] } })
      import() {}
    }
    const site = await start({ controllers: [Items], main: (app) => app.setGlobalPrefix('api') })
    expect([await site.see('/api/items/1'), await site.see('/api/items')]).toEqual(['MISS v1', 'MISS v2'])
    expect((await site.post('/api/items/1', { isAllowed: false })).status).toBe(403)
    expect(await site.see('/api/items/1')).toBe('HIT v1')
    await site.post('/api/items/1', { isAllowed: true })
    expect([await site.see('/api/items/1'), await site.see('/api/items')]).toEqual(['MISS v3', 'HIT v2'])
    await site.post('/api/items/all/import')
    expect(await site.see('/api/items')).toBe('MISS v4')
  })

  test('warming, background refreshes and includes go through Nest', async () => {
    const clock = freezeClock()
    const next = counter()
    @Controller()
    class Pages {
      @Get('page')
      @Header('content-type', 'text/html')
      @MillpondRoute({ cache: { ttl: '1h', esi: true }, headers: { cacheControl: { public: true } } })
      page() {
        return '[<esi:include src="/greeting" onerror="continue"/>]'
      }

      @Get('greeting')
      @UseGuards(guardOf((request) => request.headers.authorization !== undefined))
      greeting(@Headers('authorization') user: string) {
        return user
      }

      @Get('news')
      @MillpondRoute({ cache: { ttl: '10m', staleWhileRevalidate: '1h' } })
      news() {
        return next()
      }
    }
    const site = await start({ controllers: [Pages] })
    await site.millpond.cache.warm([`${site.origin}/news`])
    expect(await site.see('/news')).toBe('HIT v1')
    clock.advance('11m')
    expect(await site.see('/news')).toBe('STALE v1')
    await until(async () => (await site.see('/news')) === 'HIT v2')
    expect(await site.see('/page')).toBe('MISS []')
    expect(await site.see('/page', { authorization: 'a' })).toBe('HIT [a]')
  })
})

import {
  All,
  Controller,
  Get,
  Next,
  UseGuards,
  VERSION_NEUTRAL,
  Version,
  VersioningType,
} from '@nestjs/common'
import { MillpondRoute } from 'millpond/nest'
import { describe, expect, test } from 'vitest'
import {
  cached,
  counter,
  guardOf,
  onBothPlatformsAndStores,
  perHour,
  platforms,
  startNest,
} from './support.ts'

onBothPlatformsAndStores((start) => {
  test("a method's options are laid over its controller's", async () => {
    const next = counter()
    @Controller()
    @MillpondRoute({
      cache: { ttl: '1h', scope: (request) => request.headers.authorization },
      rateLimit: perHour(1),
    })
    class Api {
      @Get('inherits')
      inherits() {}

      @Get('also')
      also() {}

      @All('own')
      @MillpondRoute({ cache: { ttl: '2h' }, rateLimit: perHour(3) })
      own() {
        return next()
      }
    }
    const site = await start({ controllers: [Api] })
    expect(await site.statuses(2, '/inherits')).toEqual([200, 429])
    expect(await site.statuses(2, '/also')).toEqual([200, 429])
    const seen = []
    for (const authorization of ['a', 'b', 'a']) seen.push(await site.see('/own', { authorization }))
    expect(seen).toEqual(['MISS v1', 'MISS v2', 'HIT v1'])
    expect((await site.get('/own')).status).toBe(429)
    const [{ expiresAt }] = await site.millpond.cache.inspect('/own')
    expect(Math.round((expiresAt.getTime() - Date.now()) / 3_600_000)).toBe(2)
  })

  test('controllers that inherit one method each keep their own options and guards', async () => {
    const next = counter()
    let isOpen = true
    class Base {
      @Get()
      @UseGuards(guardOf(() => isOpen))
      read() {
        return `${this.constructor.name} ${next()}`
      }
    }
    @Controller('plain')
    class Plain extends Base {}
    @Controller('parent')
    @MillpondRoute(cached)
    class Parent extends Base {}
    @Controller('child')
    @MillpondRoute({ rateLimit: perHour(2) })
    class Child extends Parent {}
    const site = await start({ controllers: [Plain, Parent, Child] })
    const twice = async (path: string) => [await site.see(path), await site.see(path)]
    expect(await twice('/plain')).toEqual(['undefined Plain v1', 'undefined Plain v2'])
    expect(await twice('/parent')).toEqual(['MISS Parent v3', 'HIT Parent v3'])
    expect(await twice('/child')).toEqual(['MISS Child v4', 'HIT Child v4'])
    isOpen = false
    expect([(await site.get('/parent')).status, (await site.get('/child')).status]).toEqual([403, 429])
  })

  test('options survive a decorator that wraps the method', async () => {
    const Wrapped = (_target: object, _name: string, descriptor: PropertyDescriptor) => {
      const method = descriptor.value
      descriptor.value = () => method()
    }
    @Controller()
    class Api {
      @Get()
      @Wrapped
      @MillpondRoute({ rateLimit: perHour(1) })
      read() {}
    }
    expect(await (await start({ controllers: [Api] })).statuses(2, '/')).toEqual([200, 429])
  })

  const versionings: Record<string, [options: object, ask: (version: string) => [string, any]]> = {
    URI: [{ type: VersioningType.URI }, (version) => [`/api/v${version}/cats`, {}]],
    header: [{ type: VersioningType.HEADER, header: 'x-v' }, (version) => ['/api/cats', { 'x-v': version }]],
    'media type': [
      { type: VersioningType.MEDIA_TYPE, key: 'v=' },
      (version) => ['/api/cats', { accept: `application/json;v=${version}` }],
    ],
  }
  test.each(Object.keys(versionings))('%s versions have their own copies and limits', async (kind) => {
    const [versioning, ask] = versionings[kind]
    @Controller('cats')
    class Cats {
      @Get()
      @Version('0')
      @MillpondRoute({ rateLimit: false })
      zero() {}

      @Get()
      @Version('1')
      @MillpondRoute({ cache: { ttl: '1h', early: true }, rateLimit: perHour(2) })
      one() {
        return 'one'
      }

      @Get()
      @Version(['2', VERSION_NEUTRAL])
      @MillpondRoute(cached)
      two() {
        return 'two'
      }

      @Get()
      @Version('3')
      @MillpondRoute({ rateLimit: false })
      three() {
        return 'three'
      }
    }
    const site = await start({
      controllers: [Cats],
      options: { rateLimit: perHour(5) },
      main: (app) => app.setGlobalPrefix('api').enableVersioning(versioning),
    })
    const seen = []
    for (const version of ['1', '2', '2', '1']) seen.push(await site.see(...ask(version)))
    expect(seen).toEqual(['MISS one', 'MISS two', 'HIT two', 'HIT one'])
    expect(await site.statuses(2, ...ask('2'))).toEqual([200, 429])
    expect(await site.statuses(2, ...ask('3'))).toEqual([200, 200])
    expect((await site.get(...ask('9'))).status).toBe(429)
  })
})

describe('Express', () => {
  test('a route that turns limits off does not do so for the route that @Next leads to', async () => {
    @Controller()
    class Api {
      @Get()
      @MillpondRoute({ rateLimit: false })
      pass(@Next() next: () => void) {
        next()
      }
    }
    const site = await startNest(platforms[0], { controllers: [Api], options: { rateLimit: perHour(1) } })
    expect(await site.statuses(2, '/')).toEqual([404, 429])
  })

  test('controllers for different hosts share a path, and not their options', async () => {
    @Controller({ host: 'status.example' })
    @MillpondRoute({ rateLimit: false })
    class Status {
      @Get()
      read() {}
    }
    @Controller({ host: ':tenant.shop.example' })
    @MillpondRoute({ ...cached, rateLimit: perHour(1) })
    class Shop {
      @Get()
      read() {}
    }
    @Controller()
    class Rest {
      @Get()
      read() {}
    }
    const site = await startNest(platforms[0], {
      controllers: [Shop, Status, Rest],
      options: { rateLimit: perHour(3) },
    })
    expect(await site.statuses(2, '/', { host: 'a.shop.example' })).toEqual([200, 429])
    expect(await site.statuses(3, '/', { host: 'other.example' })).toEqual([200, 200, 429])
    expect(await site.statuses(2, '/', { host: 'status.example' })).toEqual([200, 200])
  })
})

import fastifyCompress from '@fastify/compress'
import { Controller, Get } from '@nestjs/common'
import compression from 'compression'
import { MillpondRoute } from 'millpond/nest'
import { expect, test } from 'vitest'
import { watchCompressions } from '../support/compressions.ts'
import { cached, platforms, startNest } from './support.ts'

const PAGE = 'flour, '.repeat(400)

test.each(platforms)('on $name, a cached page is compressed once for each coding', async (platform) => {
  @Controller()
  class Pages {
    @Get('a')
    @MillpondRoute(cached)
    read() {
      return PAGE
    }
  }
  const watch = watchCompressions()
  const site = await startNest(platform, {
    controllers: [Pages],
    main: (app) => (platform.name === 'Fastify' ? app.register(fastifyCompress) : app.use(compression())),
  })
  for (const coding of ['gzip', 'gzip', 'br', 'gzip', 'br']) {
    const { text, headers } = await site.get('/a', { 'accept-encoding': coding })
    expect([headers['content-encoding'], text]).toEqual([coding, PAGE])
  }
  expect(watch.codings).toEqual(['gzip', 'br'])
})

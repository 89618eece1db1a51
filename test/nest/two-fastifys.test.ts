import { Controller, Get } from '@nestjs/common'
import { MillpondRoute } from 'millpond/nest'
import { expect, test } from 'vitest'
import { hosts } from '../support/hosts.ts'
import { settingOf } from '../support/site.ts'
import { cached, platforms, startNest } from './support.ts'

test("an app on Fastify and one on Nest's own copy of Fastify both cache in one process", async () => {
  @Controller()
  class Pages {
    @Get(':id')
    @MillpondRoute(cached)
    page() {
      return 'nest'
    }
  }
  const plain = await settingOf(hosts[0], () => ({})).cached(cached.cache, () => 'plain')
  const nest = await startNest(platforms[1], { controllers: [Pages] })
  const seen = []
  for (const site of [plain, nest, plain, nest]) seen.push(await site.see('/a'))
  expect(seen).toEqual(['MISS plain', 'MISS nest', 'HIT plain', 'HIT nest'])
})

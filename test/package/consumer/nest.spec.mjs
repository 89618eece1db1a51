import { expect, test } from '@jest/globals'
import { NestFactory } from '@nestjs/core'
import { MillpondModule, MillpondService } from 'millpond/nest'

test('millpond/nest uses the Nest that Jest has imported', async () => {
  const app = await NestFactory.createApplicationContext(MillpondModule.forRoot(), { logger: false })
  expect(await app.get(MillpondService).cache.inspect('/')).toEqual([])
  await app.close()
})

import { randomUUID } from 'node:crypto'
import { acquireRedis, redisOption } from '@millpond/redis'
import { onTestFinished } from 'vitest'
import { MemoryStore } from '../../packages/cache-store/src/memory/store.ts'
import { TieredStore } from '../../packages/cache-store/src/tiered.ts'
import { recordingLogger } from '../support/control.ts'
import { WAIT_LIMIT } from '../support/waiting.ts'

/** A store on Redis for the current test. */
export async function openTieredStore(
  url: string,
  { prefix = randomUUID() as string, usesMemory = true } = {},
) {
  const handle = acquireRedis(redisOption.parse(url, ''), WAIT_LIMIT, recordingLogger())
  const store = new TieredStore(handle, prefix, new MemoryStore(1 << 26), usesMemory)
  onTestFinished(() => store.close())
  await store.started()
  return store
}

import { randomUUID } from 'node:crypto'
import { leaseRedis, redisOption } from '@millpond/redis'
import { onTestFinished } from 'vitest'
import { MemoryStore } from '../../packages/cache/src/stores/memory.ts'
import { TieredStore } from '../../packages/cache/src/stores/tiered.ts'
import { recordingLogger } from '../support/control.ts'

/** An empty two-tier store for the current test. */
export async function openTieredStore(url: string) {
  const lease = leaseRedis(redisOption.parse(url, ''), 5000, recordingLogger())
  const store = new TieredStore(lease, randomUUID(), new MemoryStore(1 << 26), true)
  onTestFinished(() => store.close())
  await store.started()
  return store
}

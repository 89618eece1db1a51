import { randomUUID } from 'node:crypto'
import { acquireRedis, defineScript, redisOption } from '@millpond/redis'
import { onTestFinished } from 'vitest'
import { RedisLimitStore } from '../../packages/rate-limit/src/stores/redis.ts'
import { LIMIT_LUA } from '../../packages/rate-limit/src/stores/redis-script.ts'
import { recordingLogger } from '../support/control.ts'
import { WAIT_LIMIT } from '../support/waiting.ts'
import type { Timed } from './store-contract.ts'

/** The real script on a real Redis, with the time written into it in place of the server's own. */
export async function timedRedisStore(url: string): Promise<Timed> {
  const { adapter, release } = acquireRedis(redisOption.parse(url, ''), WAIT_LIMIT, recordingLogger())
  onTestFinished(release)
  await adapter.started()
  const script = { ...defineScript('') }
  const setTime = (time: number) =>
    Object.assign(script, defineScript(`local now = ${time}000\n${LIMIT_LUA}`))
  return { store: new RedisLimitStore(adapter, randomUUID(), script), setTime }
}

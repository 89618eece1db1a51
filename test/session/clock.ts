import { describe } from 'vitest'
import { parseDuration } from '../../packages/core/src/quantities.ts'
import { freezeClock } from '../support/control.ts'
import { everyHost, nodeHost } from '../support/hosts.ts'
import type { RedisServer } from '../support/redis-server.ts'
import { onRedis, type Setting, settingOf, useRedis } from '../support/site.ts'
import { playground } from './playground.ts'

/** Arguments: the prefix, milliseconds. */
const AGE = `
  for _, key in ipairs(redis.call('KEYS', ARGV[1] .. ':*')) do
    if redis.call('TYPE', key).ok == 'hash' then
      for _, field in ipairs({ 'created', 'touched', 'expires', 'ends', 'began', 'used' }) do
        if redis.call('HEXISTS', key, field) == 1 then redis.call('HINCRBY', key, field, -ARGV[2]) end
      end
    else
      for _, id in ipairs(redis.call('ZRANGE', key, 0, -1)) do redis.call('ZINCRBY', key, -ARGV[2], id) end
    end
    local life = redis.call('PTTL', key)
    if life >= 0 then redis.call('PEXPIRE', key, life - ARGV[2]) end
  end`

/** Redis's clock cannot be set, so this moves every stored time and expiry back. */
export const age = (redis: RedisServer, prefix: string, duration: string) =>
  redis.call('EVAL', AGE, 0, prefix, Number(parseDuration(duration)))

type Open = (
  session?: object,
  plan?: object,
) => Promise<Awaited<ReturnType<typeof playground>> & { pass(duration: string): Promise<unknown> }>

/** Runs tests on every host and store. `open` starts a playground whose `pass` moves the app's and the store's clocks. */
export function withClocks(tests: (open: Open, setting: Setting) => void) {
  const redis = useRedis()
  for (const host of everyHost) {
    for (const isShared of host === nodeHost ? [false] : [false, true]) {
      const setting = settingOf(host, () => ({}))
      const open: Open = async (session, plan) => {
        const clock = freezeClock()
        const options = isShared ? onRedis(redis) : undefined
        const app = await playground(setting, session, { ...plan, options })
        async function pass(duration: string) {
          clock.advance(duration)
          if (!options) return
          // No response waits for a touch, which is up to three calls. Each list is a call on the same connection.
          for (const _call of [1, 2, 3]) await app.site.pond.sessions.list('nobody')
          await age(redis, options.prefix, duration)
        }
        return { ...app, pass }
      }
      describe(`${host.name}, ${isShared ? 'on Redis' : 'in memory'}`, () => tests(open, setting))
    }
  }
}

import type { startProxy } from '../support/proxy.ts'
import type { RedisServer } from '../support/redis-server.ts'
import type { Instance } from './fleet.ts'

/** An instance that faults may strike, and its link to Redis. */
export interface Victim {
  instance: Instance
  proxy: Awaited<ReturnType<typeof startProxy>>
}

export interface Fault {
  begin(victim: Victim, pick: (below: number) => number): unknown
  /** A fault without this is over as soon as it has struck. */
  end?(victim: Victim): unknown
}

const linkFault = (kind: Parameters<Victim['proxy']['fail']>[0]): Fault => ({
  begin: ({ proxy }) => proxy.fail(kind),
  end: ({ proxy }) => proxy.heal(),
})

async function forceEvictions(redis: RedisServer) {
  const used = Number(/used_memory:(\d+)/.exec(await redis.call('INFO', 'memory'))?.[1])
  await redis.call('CONFIG', 'SET', 'maxmemory', used + 300_000)
  await redis.call(
    'EVAL',
    "for i = 1, 300 do redis.call('SET', 'junk' .. i, string.rep('x', 2000), 'EX', 2) end",
    0,
  )
  await redis.call('CONFIG', 'SET', 'maxmemory', 0)
}

/** The faults of the history test, by name. */
export const faultsOn = (redis: RedisServer): Record<string, Fault> => ({
  'instance paused': {
    begin: ({ instance }) => instance.child.kill('SIGSTOP'),
    end: ({ instance }) => instance.child.kill('SIGCONT'),
  },
  'link cut': linkFault('cut'),
  'link silent': linkFault('silent'),
  'pub/sub silent': linkFault('silent bus'),
  'pub/sub closed': { begin: () => redis.call('CLIENT', 'KILL', 'TYPE', 'pubsub') },
  'ledger key lost': {
    begin: (_, pick) => redis.call('DEL', `millpond:cache:{purges}:${['state', 'marks', 'leases'][pick(3)]}`),
  },
  'keys evicted': { begin: () => forceEvictions(redis) },
})

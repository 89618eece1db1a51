import { setTimeout as pause } from 'node:timers/promises'
import { startProxy } from '../support/proxy.ts'
import { RedisServer } from '../support/redis-server.ts'
import { startInstance, startSource, stopFleet } from './fleet.ts'

const ITEMS = 20
const READERS = 12
const WRITERS = 3

export interface HistoryPlan {
  seed: number
  reads: number
  withoutFence?: boolean
  /** Called now and then, with the bytes that each instance uses. */
  onSample?(reads: number, memory: number[]): void
  /** Milliseconds. */
  timeLimit: number
}

function generator(seed: number) {
  let state = seed
  return (below: number) => {
    state = (state * 48271) % 2147483647
    return state % below
  }
}

/**
 * Writers change items and purge them, readers read them, and faults come and go, all on three processes.
 * A read is stale if it gives an older version than one whose purge had resolved before the read began.
 */
export async function runHistory({ seed, reads, withoutFence, onSample, timeLimit }: HistoryPlan) {
  const redis = await new RedisServer('--maxmemory-policy', 'allkeys-lru').start()
  const [source, ...proxies] = await Promise.all([
    startSource(),
    startProxy(redis.port),
    startProxy(redis.port),
  ])
  // The first instance is spared, so that a 200 from its `invalidates` route always means a purge.
  const links = [{ redis: redis.url, redisTimeout: '10s' }, ...proxies.map(({ url }) => ({ redis: url }))]
  const fleet = await Promise.all(
    links.map((link, index) => startInstance(index, { ...link, source: source.url, withoutFence })),
  )
  const purged = new Map<string, number>()
  const tally = { reads: 0, hits: 0, purges: 0, faults: 0, stale: [] as string[], wrong: [] as string[] }
  const endsAt = performance.now() + timeLimit
  const isOver = () =>
    performance.now() > endsAt || tally.reads >= reads || (withoutFence && tally.stale.length > 0)
  const slowness = generator(seed)
  source.delay = () => slowness(3) === 0 && pause(slowness(30))

  async function reader(pick: (below: number) => number) {
    while (!isOver()) {
      const [id, where] = [`${pick(ITEMS)}`, pick(3)]
      const floor = purged.get(id) ?? 0
      const { status, text, outcome } = await fleet[where].page(`/items/${id}/${pick(2) ? 'page' : 'stale'}`)
      const [item, version] = text.split(' ')
      tally.reads++
      if (outcome === 'HIT') tally.hits++
      if (status !== 200 || item !== id) tally.wrong.push(`${status} ${text} for ${id}`)
      else if (Number(version) < floor)
        tally.stale.push(`instance ${where}: ${outcome} ${text} after ${floor}`)
    }
  }

  async function writer(pick: (below: number) => number) {
    while (!isOver()) {
      const id = `${pick(ITEMS)}`
      const instance = fleet[pick(3)]
      const purge = (target: object) => instance.call('purge', target)
      const ways = [
        () => purge({ tags: [`item:${id}`] }),
        () => purge({ prefix: `/items/${id}/` }),
        () => purge({ pattern: `http://shop.example/*/${id}/*` }),
        () => Promise.all(['page', 'stale'].map((view) => purge({ url: `/items/${id}/${view}` }))),
        () => purge(pick(10) === 0 ? { all: true } : { tags: [`item:${id}`, 'other'] }),
        () => fleet[0].ask(`/items/${id}`, { method: 'POST' }),
      ]
      const version = source.bump(id)
      const hasHeld = await ways[pick(ways.length)]().then(
        () => true,
        () => false,
      )
      if (hasHeld) {
        tally.purges++
        purged.set(id, Math.max(version, purged.get(id) ?? 0))
      }
      await pause(pick(40))
    }
  }

  async function saboteur(pick: (below: number) => number) {
    const lasting = async (begin: () => unknown, end: () => unknown) => {
      await begin()
      await pause(pick(1400))
      await end()
    }
    const faults = [
      (victim: number) =>
        lasting(
          () => fleet[victim + 1].child.kill('SIGSTOP'),
          () => fleet[victim + 1].child.kill('SIGCONT'),
        ),
      ...(['cut', 'silent', 'silent bus'] as const).map(
        (kind) => (victim: number) => lasting(() => proxies[victim].fail(kind), proxies[victim].heal),
      ),
      () => redis.call('CLIENT', 'KILL', 'TYPE', 'pubsub'),
      () => redis.call('DEL', `millpond:cache:{purges}:${['state', 'marks', 'leases'][pick(3)]}`),
      async () => {
        const used = Number(/used_memory:(\d+)/.exec(await redis.call('INFO', 'memory'))?.[1])
        await redis.call('CONFIG', 'SET', 'maxmemory', used + 300_000)
        await redis.call(
          'EVAL',
          "for i = 1, 300 do redis.call('SET', 'junk' .. i, string.rep('x', 2000), 'EX', 2) end",
          0,
        )
        await redis.call('CONFIG', 'SET', 'maxmemory', 0)
      },
    ]
    for (let round = 0; !isOver(); round++) {
      await pause(400 + pick(600))
      await faults[round % faults.length](pick(2))
      tally.faults++
      if (onSample && round % faults.length === faults.length - 1) {
        onSample(
          tally.reads,
          await Promise.all(fleet.map(async (instance) => Number((await instance.get('/memory')).text))),
        )
      }
    }
  }

  try {
    const roles = [...Array(READERS).fill(reader), ...Array(WRITERS).fill(writer), saboteur]
    await Promise.all(roles.map((role, index) => role(generator(seed * 7919 + index * 104_729 + 1))))
    return tally
  } finally {
    await stopFleet(fleet)
    for (const part of [source, ...proxies]) part.close()
    await redis.stop()
  }
}

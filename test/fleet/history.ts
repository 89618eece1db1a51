import { setTimeout as pause } from 'node:timers/promises'
import { startProxy } from '../support/proxy.ts'
import { RedisServer } from '../support/redis-server.ts'
import { LONG_REDIS_TIMEOUT, until } from '../support/waiting.ts'
import { startInstance, startSource, stopFleet } from './fleet.ts'
import { type Fault, faultsOn } from './history-faults.ts'

const ITEMS = 20
const READERS = 12
const WRITERS = 3
/** Between faults the writers keep pace with the readers, so that the mix is the same on any machine. */
const READS_PER_PURGE = 20

export interface HistoryPlan {
  seed: number
  /** The run makes at least this many reads, hits and purges, spread evenly between its faults. */
  least: { reads: number; hits: number; purges: number }
  /** Each round has every kind of fault once. */
  rounds: number
  /** Takes the fence on fills out of the instances, and ends the run at the first stale read. */
  withoutFence?: boolean
  /** Called after each round, with the bytes that each instance uses. */
  onSample?(reads: number, memory: number[]): void
}

type Random = (below: number) => number

function generator(seed: number): Random {
  let state = seed
  return (below) => {
    state = (state * 48271) % 2147483647
    return state % below
  }
}

/**
 * Writers change items and purge them, readers read them, and faults come and go, all on three processes.
 * A read is stale if it gives an older version than one whose purge had resolved before the read began.
 */
export async function runHistory({ seed, least, rounds, withoutFence, onSample }: HistoryPlan) {
  const redis = await new RedisServer('--maxmemory-policy', 'allkeys-lru').start()
  const [source, ...proxies] = await Promise.all([
    startSource(),
    startProxy(redis.port),
    startProxy(redis.port),
  ])
  // The first instance is spared, so that a 200 from its `invalidates` route always means a purge.
  const links = [
    { redis: redis.url, redisTimeout: LONG_REDIS_TIMEOUT },
    ...proxies.map(({ url }) => ({ redis: url })),
  ]
  const fleet = await Promise.all(
    links.map((link, index) => startInstance(index, { ...link, source: source.url, withoutFence })),
  )
  const faults = Object.entries(faultsOn(redis))
  const purged = new Map<string, number>()
  const heldFills = new Map<string, Promise<void>>()
  const counts = { reads: 0, hits: 0, purges: 0 }
  const found = { faults: {} as Record<string, number>, stale: [] as string[], wrong: [] as string[] }
  let isOver = false
  let isFaulty = false
  const slowness = generator(seed)
  source.delay = (id) => heldFills.get(id) ?? (slowness(3) === 0 && pause(slowness(30)))

  async function read(id: string, where: number, view = 'page') {
    const floor = purged.get(id) ?? 0
    const { status, text, outcome } = await fleet[where].page(`/items/${id}/${view}`)
    const [item, version] = text.split(' ')
    counts.reads++
    if (outcome === 'HIT') counts.hits++
    if (status !== 200 || item !== id) found.wrong.push(`${status} ${text} for ${id}`)
    else if (Number(version) < floor) {
      found.stale.push(`instance ${where}: ${outcome} ${text} after ${floor}`)
      if (withoutFence) isOver = true
    }
  }

  async function write(id: string, where: number, pick: Random) {
    const purge = (target: object) => fleet[where].call('purge', target)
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
    if (!hasHeld) return
    counts.purges++
    purged.set(id, Math.max(version, purged.get(id) ?? 0))
  }

  async function reader(pick: Random) {
    while (!isOver) await read(`${pick(ITEMS)}`, pick(3), pick(2) ? 'page' : 'stale')
  }

  async function writer(pick: Random) {
    while (!isOver) {
      const due = counts.reads + pick(2 * WRITERS * READS_PER_PURGE)
      await write(`${pick(ITEMS)}`, pick(3), pick)
      // During a fault, every reader may be waiting for the same instance.
      if (isFaulty) await pause(pick(40))
      else await until(() => isOver || isFaulty || counts.reads >= due)
    }
  }

  /** Lets the readers and writers do one fault's share of the plan. */
  async function runWithoutFaults() {
    const before = { ...counts }
    for (const name of ['reads', 'hits', 'purges'] as const) {
      const goal = before[name] + Math.ceil(least[name] / (rounds * faults.length))
      // The wait starts again with each step, so that only a standstill ends it.
      while (!isOver && counts[name] < goal) {
        const reached = counts[name]
        await until(() => isOver || counts[name] > reached).catch((cause) => {
          throw new Error(`There are no more ${name} after ${JSON.stringify(counts)}`, { cause })
        })
      }
    }
  }

  /** Purges a new item while its first fill is under way. By chance alone, a run might never do that. */
  async function purgeDuringFill(id: string, pick: Random) {
    let release = () => {}
    heldFills.set(id, new Promise((resolve) => (release = resolve)))
    async function overtake() {
      await until(() => source.runs.has(id))
      await write(id, 0, pick)
      heldFills.delete(id)
      release()
    }
    await Promise.all([read(id, pick(3)), overtake()])
    for (const where of fleet.keys()) await read(id, where)
  }

  /** A fault that lasts ends at a random moment, or else once a purge has had to resolve without its victim. */
  async function inflict({ begin, end }: Fault, outlastsPurge: boolean, pick: Random) {
    const where = 1 + pick(2)
    const victim = { instance: fleet[where], proxy: proxies[where - 1] }
    isFaulty = true
    await begin(victim, pick)
    if (end) {
      const id = `${pick(ITEMS)}`
      await (outlastsPurge ? write(id, 0, pick) : pause(pick(1400)))
      // A paused instance answers only once the fault has ended.
      const reading = read(id, where)
      await Promise.race([reading, pause(300)])
      await end(victim)
      await reading
    }
    isFaulty = false
  }

  async function saboteur(pick: Random) {
    for (let round = 0; round < rounds; round++) {
      for (const [index, [name, fault]] of faults.entries()) {
        await runWithoutFaults()
        await purgeDuringFill(`held-${round}-${index}`, pick)
        if (isOver) return
        await inflict(fault, round % 2 === 0, pick)
        found.faults[name] = (found.faults[name] ?? 0) + 1
      }
      onSample?.(
        counts.reads,
        await Promise.all(fleet.map(async (instance) => Number((await instance.get('/memory')).text))),
      )
    }
    await runWithoutFaults()
    isOver = true
  }

  try {
    const roles = [...Array(READERS).fill(reader), ...Array(WRITERS).fill(writer), saboteur]
    await Promise.all(roles.map((role, index) => role(generator(seed * 7919 + index * 104_729 + 1))))
    return { ...counts, ...found }
  } finally {
    isOver = true
    await stopFleet(fleet)
    for (const part of [source, ...proxies]) part.close()
    await redis.stop()
  }
}

import { setTimeout as pause } from 'node:timers/promises'
import { startProxy } from '../support/proxy.ts'
import { RedisServer } from '../support/redis-server.ts'
import { LONG_REDIS_TIMEOUT, until } from '../support/waiting.ts'
import { type Instance, type Release, startInstance, startSource, stopFleet } from './fleet.ts'
import { type Fault, faultsOn } from './history-faults.ts'
import { Visitor } from './history-visitor.ts'

const ITEMS = 20
const READERS = 12
const WRITERS = 3
/** Between faults the writers keep pace with the readers, so that the mix is the same on any machine. */
const READS_PER_PURGE = 20

/** Faults strike the `exposed` instances. The others are spared, so that their 200 to a write means that it holds. */
export const FLEETS = {
  current: { spared: ['current'], exposed: ['current', 'current'] },
  mixed: { spared: ['current', 'first'], exposed: ['current', 'first'] },
  first: { spared: ['first', 'first'], exposed: ['first', 'first'] },
} satisfies Record<string, { spared: Release[]; exposed: Release[] }>

export interface HistoryPlan {
  fleet: keyof typeof FLEETS
  seed: number
  /** The run makes at least this many reads, hits and purges, spread evenly between its faults. */
  least: { reads: number; hits: number; purges: number }
  /** Each round has every kind of fault once. */
  rounds: number
  /** Turns sessions on, and has a new visitor's limit and session checked around each fault. */
  withVisitors?: boolean
  /** Options that break a release's instances, to show that the test can fail. The first stale read ends the run. */
  broken?: Partial<Record<Release, object>>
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

const oneOf = <T>(list: T[], pick: Random) => list[pick(list.length)]

/**
 * Writers change items and purge them, readers read them, and faults come and go, all on several processes.
 * A read is stale if it gives an older version than one whose purge had resolved before the read began.
 */
export async function runHistory(plan: HistoryPlan) {
  const { seed, least, rounds, withVisitors, broken, onSample } = plan
  const releases = FLEETS[plan.fleet]
  const redis = await new RedisServer('--maxmemory-policy', 'allkeys-lru').start()
  const [source, ...proxies] = await Promise.all([
    startSource(),
    ...releases.exposed.map(() => startProxy(redis.port)),
  ])
  const links = [
    ...releases.spared.map(() => ({ redis: redis.url, redisTimeout: LONG_REDIS_TIMEOUT })),
    ...proxies.map(({ url }) => ({ redis: url })),
  ]
  const options = { source: source.url, ...(withVisitors && { session: { secret: 's'.repeat(32) } }) }
  const fleet = await Promise.all(
    [...releases.spared, ...releases.exposed].map((release, index) =>
      startInstance(index, { ...links[index], ...options, ...broken?.[release] }, release),
    ),
  )
  const spared = fleet.slice(0, releases.spared.length)
  const victims = proxies.map((proxy, index) => ({ proxy, instance: fleet[spared.length + index] }))
  const faults = Object.entries(faultsOn(redis))
  const purged = new Map<string, { version: number; by: Release }>()
  const heldFills = new Map<string, Promise<void>>()
  const counts = { reads: 0, hits: 0, purges: 0 }
  const found = { stale: [] as string[], wrong: [] as string[] }
  const faultsMade: Record<string, number> = {}
  /** How often one release's purge, reset or logout was checked on another, as in 'purge: first to current'. */
  const checks: Record<string, number> = {}
  function countCheck(what: string, by: Release, on: Release) {
    const name = `${what}: ${by} to ${on}`
    checks[name] = (checks[name] ?? 0) + 1
  }
  let isOver = false
  let isFaulty = false
  const slowness = generator(seed)
  source.delay = (id) => heldFills.get(id) ?? (slowness(3) === 0 && pause(slowness(30)))

  async function read(id: string, instance: Instance, view = 'page') {
    const floor = purged.get(id)
    const { status, text, outcome } = await instance.page(`/items/${id}/${view}`)
    const [item, version] = text.split(' ')
    counts.reads++
    if (outcome === 'HIT') counts.hits++
    if (floor) countCheck('purge', floor.by, instance.release)
    if (status !== 200 || item !== id) found.wrong.push(`${instance.name}: ${status} ${text} for ${id}`)
    else if (floor && Number(version) < floor.version) {
      found.stale.push(
        `${instance.name}: ${outcome} ${text} after the ${floor.by} release purged for ${floor.version}`,
      )
      if (broken) isOver = true
    }
  }

  async function write(id: string, instance: Instance, pick: Random) {
    const purge = (target: object) => instance.call('purge', target)
    const ways: (() => Promise<unknown>)[] = [
      () => purge({ tags: [`item:${id}`] }),
      () => purge({ prefix: `/items/${id}/` }),
      () => purge({ pattern: `http://shop.example/*/${id}/*` }),
      () => Promise.all(['page', 'stale'].map((view) => purge({ url: `/items/${id}/${view}` }))),
      () => purge(pick(10) === 0 ? { all: true } : { tags: [`item:${id}`, 'other'] }),
    ]
    if (spared.includes(instance)) ways.push(() => instance.ask(`/items/${id}`, { method: 'POST' }))
    const version = source.bump(id)
    const hasHeld = await oneOf(ways, pick)().then(
      () => true,
      () => false,
    )
    if (!hasHeld) return
    counts.purges++
    if (version > (purged.get(id)?.version ?? 0)) purged.set(id, { version, by: instance.release })
  }

  async function reader(pick: Random) {
    while (!isOver) await read(`${pick(ITEMS)}`, oneOf(fleet, pick), pick(2) ? 'page' : 'stale')
  }

  async function writer(pick: Random) {
    while (!isOver) {
      const due = counts.reads + pick(2 * WRITERS * READS_PER_PURGE)
      await write(`${pick(ITEMS)}`, oneOf(fleet, pick), pick)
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
      await write(id, oneOf(spared, pick), pick)
      heldFills.delete(id)
      release()
    }
    await Promise.all([read(id, oneOf(fleet, pick)), overtake()])
    for (const instance of fleet) await read(id, instance)
  }

  /** A fault that lasts ends at a random moment, or else once a purge has had to resolve without its victim. */
  async function inflict({ begin, end }: Fault, outlastsPurge: boolean, pick: Random, visitor?: Visitor) {
    const victim = oneOf(victims, pick)
    const actor = oneOf(spared, pick)
    isFaulty = true
    await begin(victim, pick)
    await visitor?.resetAndLogOut(actor)
    if (end) {
      const id = `${pick(ITEMS)}`
      await (outlastsPurge ? write(id, actor, pick) : pause(pick(1400)))
      // A paused instance answers only once the fault has ended.
      const reading = Promise.all([read(id, victim.instance), visitor?.returnTo(victim.instance)])
      await Promise.race([reading, pause(300)])
      await end(victim)
      await reading
    }
    isFaulty = false
    for (const instance of fleet) await visitor?.returnTo(instance)
  }

  async function saboteur(pick: Random) {
    for (let round = 0; round < rounds; round++) {
      for (const [index, [name, fault]] of faults.entries()) {
        await runWithoutFaults()
        const report = { wrong: (text: string) => found.wrong.push(text), countCheck }
        const visitor = withVisitors ? new Visitor(round * faults.length + index, report) : undefined
        await visitor?.visit(fleet, oneOf(spared, pick))
        await purgeDuringFill(`held-${round}-${index}`, pick)
        if (isOver) return
        await inflict(fault, round % 2 === 0, pick, visitor)
        faultsMade[name] = (faultsMade[name] ?? 0) + 1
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
    return { ...counts, faults: faultsMade, checks, ...found }
  } finally {
    isOver = true
    await stopFleet(fleet)
    for (const part of [source, ...proxies]) part.close()
    await redis.stop()
  }
}

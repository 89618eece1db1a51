import { type Engine, freshnessOf, mayStandIn } from '@millpond/cache'
import { type Flight, type Found, type Landing, MOST_WAITS, type Value } from '@millpond/cache-store'
import { type MaybePromise, messageOf, monotonic, SECOND } from '@millpond/core'
import { freeze, recordOf, type Slot, thaw } from './record.ts'

export const PATIENCE = 10 * SECOND

type Loader<T> = () => MaybePromise<T>

/** A stored value, with the reader's own copy of it. */
interface Read extends Found<Value> {
  readonly value: unknown
}

/** What loaders threw, for the callers that waited on them. */
const failures = new WeakMap<Flight, { error: unknown }>()

export const isFresh = (copy: Found<Value>): boolean => freshnessOf(copy, Date.now()) === 'fresh'
const isServable = (copy: Found<Value>): boolean => freshnessOf(copy, Date.now()) !== 'expired'
const canStandIn = (copy: Found<Value>): boolean => mayStandIn(copy, Date.now(), undefined)

/** Only a copy that `isWanted` is thawed, as that may be megabytes of work. */
export async function readValue(
  engine: Engine,
  { key }: Slot,
  isWanted: (copy: Found<Value>) => boolean,
  at = monotonic(),
): Promise<Read | undefined> {
  const found = engine.isAvailable ? await engine.orNothing(() => engine.store.read(key, '', at)) : undefined
  if (found?.record.kind !== 'value') return undefined
  const copy = { record: found.record, expiredAt: found.expiredAt }
  // A later Node may have written what this one cannot read.
  return isWanted(copy) ? engine.orNothing(() => ({ ...copy, value: thaw(copy.record.body) })) : undefined
}

/** Runs the loader for a flight, stores what it gives, and lands the flight. */
async function load<T>(engine: Engine, slot: Slot, loader: Loader<T>, flight: Flight): Promise<T> {
  flight.subject = slot.subject
  const claim = engine.isAvailable ? await engine.orNothing(() => engine.store.claim(monotonic())) : undefined
  let landing: Landing = 'unshared'
  try {
    // Another load may have landed since this caller looked.
    const latest = await readValue(engine, slot, isFresh)
    if (latest) {
      landing = 'stored'
      return latest.value as T
    }
    const value = await loader()
    if (value === undefined) return value
    const body = freeze(value, "The loader's result")
    const isStored = await engine.orNothing(() => claim?.write(slot.key, '', recordOf(slot, body)))
    if (isStored !== undefined) landing = isStored ? 'stored' : 'overtaken'
    return thaw(body)
  } catch (error) {
    failures.set(flight, { error })
    landing = 'failed'
    throw error
  } finally {
    claim?.release()
    flight.land(landing)
  }
}

async function refresh<T>(engine: Engine, slot: Slot, loader: Loader<T>): Promise<void> {
  const flight = engine.flights.begin(slot.key)
  try {
    if (await engine.takeLock(flight, PATIENCE)) await load(engine, slot, loader, flight)
  } catch (error) {
    engine.logger.warn(`A value could not be refreshed: ${messageOf(error)}`)
  }
}

async function findOrLoad<T>(engine: Engine, slot: Slot, loader: Loader<T>): Promise<T> {
  const { flights } = engine
  const arrivedAt = monotonic()
  for (let waits = 0; ; waits++) {
    const copy = await readValue(engine, slot, isServable, arrivedAt)
    const underWay = flights.get(slot.key)
    if (copy && freshnessOf(copy, Date.now()) === 'grace' && !underWay) void refresh(engine, slot, loader)
    if (copy) return copy.value as T

    const mayWait = waits < MOST_WAITS && !flights.isUnshared(slot.key)
    const patience = mayWait ? arrivedAt + PATIENCE - monotonic() : 0
    if (underWay && patience > 0) {
      if (!(await underWay.wait(patience))) flights.detach(underWay)
      const failure = failures.get(underWay)
      if (failure) throw failure.error
    } else {
      const flight = flights.begin(slot.key)
      if (patience <= 0 || (await engine.takeLock(flight, patience)))
        return load(engine, slot, loader, flight)
    }
  }
}

export async function getOrLoad<T>(engine: Engine, slot: Slot, loader: Loader<T>): Promise<T> {
  try {
    return await findOrLoad(engine, slot, loader)
  } catch (error) {
    // The copy is looked up again, as a purge may have removed it while the loader ran.
    const stale = await readValue(engine, slot, canStandIn)
    if (stale) return stale.value as T
    throw error
  }
}

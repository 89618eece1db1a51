import { freshnessOf, mayStandIn, type ResponseCache } from '@millpond/cache'
import { type Fill, type FillResult, type Found, MOST_WAITS, type Value } from '@millpond/cache-store'
import { type MaybePromise, messageOf, monotonic, SECOND } from '@millpond/core'
import { freeze, recordOf, thaw, type ValueAddress } from './record.ts'

export const MAX_WAIT = 10 * SECOND

type Loader<T> = () => MaybePromise<T>

/** A stored value, with the reader's own copy of it. */
interface Read extends Found<Value> {
  readonly value: unknown
}

/** What loaders threw, for the callers that waited on them. */
const failures = new WeakMap<Fill, { error: unknown }>()

export const isFresh = (copy: Found<Value>): boolean => freshnessOf(copy, Date.now()) === 'fresh'
const isServable = (copy: Found<Value>): boolean => freshnessOf(copy, Date.now()) !== 'expired'
const canStandIn = (copy: Found<Value>): boolean => mayStandIn(copy, Date.now(), undefined)

/** Only a copy that `isWanted` is thawed, as that may be megabytes of work. */
export async function readValue(
  engine: ResponseCache,
  { key }: ValueAddress,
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
async function load<T>(
  engine: ResponseCache,
  address: ValueAddress,
  loader: Loader<T>,
  fill: Fill,
): Promise<T> {
  fill.purgeKeys = address.purgeKeys
  const writer = engine.isAvailable
    ? await engine.orNothing(() => engine.store.openWriter(monotonic()))
    : undefined
  let result: FillResult = 'unshared'
  try {
    // Another load may have landed since this caller looked.
    const latest = await readValue(engine, address, isFresh)
    if (latest) {
      result = 'stored'
      return latest.value as T
    }
    const value = await loader()
    if (value === undefined) return value
    const body = freeze(value, "The loader's result")
    const isStored = await engine.orNothing(() => writer?.write(address.key, '', recordOf(address, body)))
    if (isStored !== undefined) result = isStored ? 'stored' : 'overtaken'
    return thaw(body)
  } catch (error) {
    failures.set(fill, { error })
    result = 'failed'
    throw error
  } finally {
    writer?.release()
    fill.finish(result)
  }
}

async function refresh<T>(engine: ResponseCache, address: ValueAddress, loader: Loader<T>): Promise<void> {
  const fill = engine.fills.begin(address.key)
  try {
    if (await engine.takeLock(fill, MAX_WAIT)) await load(engine, address, loader, fill)
  } catch (error) {
    engine.logger.warn(`A value could not be refreshed: ${messageOf(error)}`)
  }
}

async function findOrLoad<T>(engine: ResponseCache, address: ValueAddress, loader: Loader<T>): Promise<T> {
  const { fills } = engine
  const arrivedAt = monotonic()
  for (let waits = 0; ; waits++) {
    const copy = await readValue(engine, address, isServable, arrivedAt)
    const underWay = fills.get(address.key)
    if (copy && freshnessOf(copy, Date.now()) === 'grace' && !underWay) void refresh(engine, address, loader)
    if (copy) return copy.value as T

    const mayWait = waits < MOST_WAITS && !fills.isUnshared(address.key)
    const maxWait = mayWait ? arrivedAt + MAX_WAIT - monotonic() : 0
    if (underWay && maxWait > 0) {
      if (!(await underWay.wait(maxWait))) fills.detach(underWay)
      const failure = failures.get(underWay)
      if (failure) throw failure.error
    } else {
      const fill = fills.begin(address.key)
      if (maxWait <= 0 || (await engine.takeLock(fill, maxWait))) return load(engine, address, loader, fill)
    }
  }
}

export async function getOrLoad<T>(
  engine: ResponseCache,
  address: ValueAddress,
  loader: Loader<T>,
): Promise<T> {
  try {
    return await findOrLoad(engine, address, loader)
  } catch (error) {
    // The copy is looked up again, as a purge may have removed it while the loader ran.
    const stale = await readValue(engine, address, canStandIn)
    if (stale) return stale.value as T
    throw error
  }
}

import type { Engine } from '@millpond/cache'
import { type Marker, urlMarker } from '@millpond/cache-store'
import { MillpondError, monotonic } from '@millpond/core'
import { PATIENCE } from './loading.ts'
import { recordOf, type Slot } from './record.ts'

export const markersOf = ({ subject }: Slot): Marker[] => [urlMarker('', subject.target)]

/** Runs work while no other `exclusively` of the key runs, here or in the fleet. */
export function exclusively<T>(engine: Engine, { key }: Slot, work: () => Promise<T>): Promise<T> {
  return engine.turns.take(key, async () => {
    const until = monotonic() + PATIENCE
    const ask = () => engine.orNothing(() => engine.store.lock?.(`${key}\nwrite`, until - monotonic()))
    let lock = await ask()
    while (typeof lock === 'string') lock = await ask()
    if (!lock && monotonic() >= until)
      throw new MillpondError('MILLPOND_VALUE_CONTENDED', `A value's key was held for over ${PATIENCE} ms.`)
    try {
      return await work()
    } finally {
      lock?.release('stored')
    }
  })
}

/** Rejects unless the earlier value is gone from every instance. */
export async function replace({ store, purger }: Engine, slot: Slot, body: Buffer): Promise<void> {
  async function write(): Promise<boolean> {
    const claim = await store.claim(monotonic(), true)
    try {
      return await claim.write(slot.key, '', recordOf(slot, body))
    } finally {
      claim.release()
    }
  }
  if (!store.isUnordered && (await write())) return
  // The write was overtaken or could be, or the store is down, in which case this says so.
  await purger.purge(markersOf(slot), false)
  await write()
}

/** For a value that is safe elsewhere already. What cannot be cached is purged as soon as it can be. */
export async function replaceOrOwe(engine: Engine, slot: Slot, body: Buffer): Promise<void> {
  await replace(engine, slot, body).catch(() => engine.purger.purgeOrOwe(markersOf(slot)))
}

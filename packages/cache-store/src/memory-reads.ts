import { noop } from '@millpond/core'
import { MemoryStore } from './memory/store.ts'
import type { Store } from './store.ts'
import { TieredStore } from './tiered.ts'

/**
 * A store's reads for a caller that will not wait, and so should cost Redis nothing. Where only Redis could tell, they
 * give a promise that never settles. A plugged store has no such reads.
 */
export function memoryReadsOf(store: Store): Pick<Store, 'read'> | undefined {
  if (store instanceof MemoryStore) return store
  if (!(store instanceof TieredStore)) return undefined
  return {
    read: (key, variant, arrivedAt) => store.readFromMemory(key, variant, arrivedAt) ?? new Promise(noop),
  }
}

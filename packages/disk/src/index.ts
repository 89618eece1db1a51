import type { CacheStore } from '@millpond/cache-store'
import { type Duration, invalid, MB, object, positiveDuration, type Size, size, text } from '@millpond/core'
import { DiskStore } from './store.ts'

export interface DiskStoreOptions {
  /** The folder, which is made if need be. */
  path: string
  maxSize?: Size
  /** How long an entry may go unread. */
  inactive?: Duration
}

const path = text('the path of a folder', /^[^\0]+$/)
const fields = object({ path, maxSize: size('64kb', '1048576gb'), inactive: positiveDuration })

/** A store in files, for the cache's `store` option. */
export function diskStore(options: DiskStoreOptions): CacheStore {
  const settings = fields.parse(options, 'diskStore')
  if (!settings.path) throw invalid('diskStore.path', undefined, path.expected)
  return new DiskStore(settings.path, settings.maxSize ?? 1024 * MB, settings.inactive)
}

import type { CacheStore } from '@millpond/cache-store'
import { type Duration, invalid, MB, object, positiveDuration, type Size, size, text } from '@millpond/core'
import { DiskStore } from './store.ts'

export interface DiskStoreOptions {
  /** The folder for the files, which is created if need be. Required. */
  path: string
  /**
   * The most that the files may take, from `'64kb'` up. Beyond it, the least recently used are deleted. Default:
   * `'1gb'`.
   */
  maxSize?: Size
  /** An entry that has not been read for this long is deleted. Default: no limit. */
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

import { type Backlog, type BodyCopies, closedError, type Logger, MB } from '@millpond/core'
import type { RedisHandle } from '@millpond/redis'
import { BodyBudget } from './body-budget.ts'
import { StoreErrors } from './errors.ts'
import { Fills } from './fills.ts'
import { AwaitedKeys } from './memory/awaited-keys.ts'
import {
  CompressedCopies,
  CopiesBesideEntries,
  CopiesBesideRedisEntries,
  CopiesByHash,
  type CopyStore,
} from './memory/compressed-copies.ts'
import { HeldBodies } from './memory/held-bodies.ts'
import { type MemorySettings, MemoryStore } from './memory/store.ts'
import type { CacheStore } from './plugged/contract.ts'
import { PluggedStore } from './plugged/store.ts'
import { Purger } from './purger.ts'
import type { Store } from './store.ts'
import { TieredStore } from './tiered.ts'

const DEFAULT_MAX_SIZE = 64 * MB
const DEFAULT_MAX_BUFFER_SIZE = 64 * MB
/** Hits have an allowance of their own, of this many times `maxBufferSize`. */
const HELD_BODIES_FACTOR = 2
/** The part of `maxSize` that goes to remembering keys that are not stored. */
const KEY_HISTORY_SHARE = 1 / 32

export interface StorageSettings extends MemorySettings {
  readonly maxSize?: number
  readonly maxBufferSize?: number
  readonly memoryTier?: boolean
  readonly store?: CacheStore
}

function storesOf(
  settings: StorageSettings,
  redis: RedisHandle | undefined,
  prefix: string,
  size: number,
  logger: Logger,
  bodies: BodyBudget,
  held: HeldBodies,
  awaited: AwaitedKeys,
): [Store, CopyStore] {
  const warn = (message: string): void => logger.warn(message)
  if (settings.store)
    return [new PluggedStore(settings.store, prefix, redis, warn, bodies), new CopiesByHash(size)]
  // Without its tier, the memory store is used only while Redis is away, and shares its room with compressed copies.
  const usesMemory = !redis || (settings.memoryTier ?? true)
  const room = usesMemory ? size : size / 2
  // In front of Redis, a full ledger in memory loses only copies, which is not worth a warning.
  const memory = new MemoryStore(room, settings, redis ? undefined : warn, held, awaited)
  const remeasure = (body: Buffer): void => memory.remeasure(body)
  if (!redis) return [memory, new CopiesBesideEntries(room, remeasure)]
  return [
    new TieredStore(redis, prefix, memory, usesMemory, held),
    usesMemory ? new CopiesBesideRedisEntries(room, remeasure) : new CopiesByHash(room),
  ]
}

/** One app's store, with the fills and purges that go with it. The response cache and values both stand on it. */
export class CacheStorage {
  readonly store: Store
  readonly bodies: BodyBudget
  readonly held: HeldBodies
  readonly awaited = new AwaitedKeys()
  readonly fills: Fills
  readonly purger: Purger
  readonly errors: StoreErrors
  readonly #copies: CopyStore
  #isClosed = false

  constructor(settings: StorageSettings, redis: RedisHandle | undefined, prefix: string, logger: Logger) {
    const { maxSize = DEFAULT_MAX_SIZE, maxBufferSize = DEFAULT_MAX_BUFFER_SIZE } = settings
    this.bodies = new BodyBudget(maxBufferSize, logger)
    this.held = new HeldBodies(maxBufferSize * HELD_BODIES_FACTOR, logger)
    const size = maxSize * (1 - KEY_HISTORY_SHARE)
    const [store, copies] = storesOf(
      settings,
      redis,
      prefix,
      size,
      logger,
      this.bodies,
      this.held,
      this.awaited,
    )
    this.store = store
    this.#copies = copies
    this.errors = new StoreErrors(logger)
    this.fills = new Fills(maxSize * KEY_HISTORY_SHARE, store, this.errors)
    this.purger = new Purger(store, this.fills, logger)
  }

  get backlogs(): Backlog[] {
    return [
      this.bodies,
      this.held,
      ...this.fills.backlogs,
      ...this.purger.backlogs,
      ...(this.store.backlogs ?? []),
      ...(this.#copies.backlogs ?? []),
    ]
  }

  /** One response's access to what the app's compressor has made of a body. */
  copiesOf(body: Buffer, isStored: boolean): BodyCopies {
    return new CompressedCopies(this.#copies, body, isStored)
  }

  get isClosed(): boolean {
    return this.#isClosed
  }

  /** False once closed, and while a purge is owed to a store that would go on serving what it names. */
  get isAvailable(): boolean {
    return !this.#isClosed && (!this.purger.owesPurge || this.store.isOwedPurge === true)
  }

  /**
   * Waits for the store's first attempt to connect. A script may call a method straight after creating the cache.
   */
  async started(): Promise<void> {
    if (this.#isClosed) throw closedError()
    await this.store.started()
  }

  async close(): Promise<void> {
    this.#isClosed = true
    this.fills.close()
    this.#copies.clear?.()
    await this.purger.close()
    await this.store.close()
  }
}

// With Redis, records live there, and each instance keeps copies in its memory so that most hits need no round
// trip. The risk is a copy that outlives a purge or a write on another instance.
//
// Invariant: memory answers a request in only two cases.
// - The instance holds a lease (redis/lease.ts), and so has applied every purge that has resolved.
// - The record was begun after the request arrived, so no purge that resolved before the request can be newer
//   than it.
//
// The second case needs no Redis. While Redis is unreachable an instance may miss purges, so it stops serving
// stored entries, but requests that are waiting still share the next run of the handler. Without it, an outage of
// Redis would send every request to the app's database.

import { type Backlog, isOutage, type MaybePromise, monotonic, noop } from '@millpond/core'
import type { RedisHandle } from '@millpond/redis'
import { targetOfKey } from './keys/key.ts'
import { ALL, type Marker } from './ledger/markers.ts'
import { literalMarkersOfUrl } from './ledger/target.ts'
import type { HeldBodies } from './memory/held-bodies.ts'
import type { MemoryStore } from './memory/store.ts'
import { type CacheRecord, ownedCopy } from './records/record.ts'
import { Lease } from './redis/lease.ts'
import { FleetLocks } from './redis/locks.ts'
import { RedisTier } from './redis/tier.ts'
import type { FillResult, Found, Listed, Lock, Page, Store, Usage, Writer } from './store.ts'

/**
 * Only a fresh copy is used from memory. For a stale one, another instance may have put a newer record in Redis.
 */
function isCurrent({ record, expiredAt }: Found): boolean {
  return (
    expiredAt === undefined && Date.now() < (record.kind === 'fork' ? record.keepUntil : record.freshUntil)
  )
}

/**
 * A record read from Redis points into the socket's buffer. Its bodies are copied, so as not to keep all of that
 * alive.
 */
function withOwnBuffers(record: CacheRecord): CacheRecord {
  if (record.kind === 'fork') return record
  if (record.kind === 'value') return { ...record, body: ownedCopy(record.body) }
  const copies = Object.entries(record.encodings ?? {}).map(([coding, body]) => [coding, ownedCopy(body)])
  return {
    ...record,
    body: ownedCopy(record.body),
    encodings: record.encodings && Object.fromEntries(copies),
  }
}

/** Redis, with this instance's memory in front of it. */
export class TieredStore implements Store {
  readonly #memory: MemoryStore
  readonly #shared: RedisTier
  readonly #locks: FleetLocks
  readonly #lease: Lease | undefined
  readonly #held: HeldBodies | undefined
  onPurge: (markers: readonly Marker[]) => void = noop
  isOwedPurge = false

  constructor(
    redis: RedisHandle,
    prefix: string,
    memory: MemoryStore,
    usesMemory: boolean,
    held?: HeldBodies,
  ) {
    this.#held = held
    this.#memory = memory
    this.#shared = new RedisTier(redis, prefix)
    this.#locks = new FleetLocks(redis.adapter, `${prefix}:cache`)
    const apply = (markers?: readonly Marker[], soft = false): void => {
      this.#memory.purge(markers ?? [ALL], soft)
      // Fills are detached only for a known purge. An instance that is starting also comes here, with no markers,
      // and would otherwise release the locks of its first fills.
      if (markers) this.onPurge(markers)
    }
    this.#lease = usesMemory ? new Lease(redis.adapter, this.#shared.ledger, apply) : undefined
  }

  /** The record that `read` would give without asking Redis, if there is one. */
  readFromMemory(key: string, variant: string, arrivedAt: number): Found | undefined {
    const found = this.#isLeasedAt(arrivedAt) ? this.#memory.read(key, variant) : undefined
    return found && isCurrent(found) ? found : undefined
  }

  read(key: string, variant: string, arrivedAt: number): MaybePromise<Found | undefined> {
    const isLeased = this.#isLeasedAt(arrivedAt)
    const inMemory = this.#memory.read(key, variant)
    if (!inMemory || !isCurrent(inMemory)) return this.#readShared(key, variant, arrivedAt)
    if (isLeased || inMemory.beganAt >= arrivedAt) return inMemory

    // A new lease costs Redis less than reading the record again, and serves the next second's hits too.
    const asked = this.isOwedPurge ? undefined : this.#lease?.ask()
    if (!asked) return this.#readShared(key, variant, arrivedAt)
    return asked.then((isReachable) => {
      const kept = this.#isLeasedAt(arrivedAt) ? this.#memory.read(key, variant) : undefined
      if (kept && isCurrent(kept)) return kept
      return isReachable ? this.#readShared(key, variant, arrivedAt) : undefined
    })
  }

  /** Memory keeps what this instance has read, so a key that it lacks has seldom been filled. */
  expectsMiss(key: string): boolean {
    return this.#lease !== undefined && this.#memory.read(key, '') === undefined
  }

  async openWriter(beganAt: number, overwrites = false): Promise<Writer> {
    const shared = this.isOwedPurge ? undefined : await this.#shared.openWriter(beganAt).catch(ignoreOutage)
    // Without Redis, a record can serve only the requests that arrived before its fill began. Giving false ends
    // the fill as 'overtaken', so those that arrived later share the next fill instead of each running the
    // handler.
    const writeLocally: Writer['write'] = (key, variant, record) =>
      this.#memory.openWriter(beganAt).write(key, variant, record) && false
    if (!shared) return { ...this.#memory.openWriter(beganAt), write: writeLocally, isLocal: true }

    return {
      write: async (key, variant, record) => {
        if (overwrites) this.#memory.openWriter(monotonic()).delete(key, variant)
        const copy = this.#lease && this.#memory.openWriter(monotonic())
        const outcome = await shared.put(key, variant, record).catch(ignoreOutage)
        if (!outcome) return writeLocally(key, variant, record)
        if (overwrites) await this.#dropCopies(targetOfKey(key))
        else if (outcome === 'stored') copy?.write(key, variant, record)
        return outcome !== 'purged'
      },
      delete: async (key, variant) => {
        this.#memory.openWriter(monotonic()).delete(key, variant)
        await shared.delete(key, variant)
        await this.#dropCopies(targetOfKey(key))
      },
      release: () => shared.release(),
    }
  }

  lock(key: string, maxWait: number, recordKey?: string): Promise<Lock | FillResult | undefined> {
    return this.#locks.take(key, maxWait, recordKey && this.#shared.redisKeyOf(recordKey)).catch(ignoreOutage)
  }

  purge(markers: readonly Marker[], soft: boolean): Promise<void> {
    return this.#shared.ledger.add(markers, soft ? 'soft' : 'hard', () => this.#memory.purge(markers, soft))
  }

  async *list(path: string): AsyncIterable<Listed> {
    const nameOf = ({ record }: Found): string => `${record.host}${record.target} ${record.keepUntil}`
    const inMemory = new Set(Array.from(this.#memory.list(path), nameOf))
    for await (const listed of this.#shared.list(path)) {
      const replace = async (record: CacheRecord): Promise<void> => {
        await listed.replace(record)
        await this.#dropCopies(record.target)
      }
      yield { ...listed, tier: inMemory.has(nameOf(listed)) ? 'memory' : listed.tier, replace }
    }
  }

  page(cursor: string, limit: number): Promise<Page> {
    return this.#shared.page(cursor, limit)
  }

  usage(): Usage {
    return this.#memory.usage()
  }

  get backlogs(): Backlog[] {
    return [...this.#shared.ledger.backlogs, ...this.#memory.backlogs]
  }

  started(): Promise<void> {
    return this.#shared.started()
  }

  async close(): Promise<void> {
    this.#locks.close()
    this.#memory.close()
    await this.#lease?.end()
    await this.#shared.close()
  }

  #isLeasedAt(time: number): boolean {
    return this.#lease?.heldAt(time) === true && !this.isOwedPurge
  }

  #readShared(key: string, variant: string, arrivedAt: number): Promise<Found | undefined> | undefined {
    if (this.isOwedPurge) return undefined
    const askedAt = monotonic()
    const keep = (found: Found | undefined): Found | undefined => {
      if (!this.#lease || !found || !isCurrent(found) || this.#held?.hasRoomFor(found.record) === false)
        return found
      // The response is sent from the copy too, so that a slow client keeps no second buffer alive.
      const record = withOwnBuffers(found.record)
      this.#memory.openWriter(askedAt).write(key, variant, record)
      return { record, expiredAt: undefined }
    }
    return this.#shared.read(key, variant, arrivedAt).then(keep, ignoreOutage)
  }

  /** Makes every instance read a URL from Redis again. */
  #dropCopies(target: string): Promise<void> {
    const markers = literalMarkersOfUrl({ host: '', target }, [])
    return this.#shared.ledger.add(markers, 'memory', () => this.#memory.purge(markers, false))
  }
}

function ignoreOutage(error: unknown): undefined {
  if (!isOutage(error)) throw error
}

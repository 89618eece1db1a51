import { crc32 } from 'node:zlib'
import { andThen, digest, type MaybePromise, noop } from '@millpond/core'
import type { RedisAdapter, RedisHandle } from '@millpond/redis'
import { pathOfKey } from '../keys/key.ts'
import { type Decoded, decode, encode, type Stamp } from '../records/codec.ts'
import { type CacheRecord, lifeUntil } from '../records/record.ts'
import { type Found, idOf, type Listed, type Page, type Writer } from '../store.ts'
import { LIST_RECORDS, PRIMARY, READ_RECORD, WRITE_RECORD } from './entry-scripts.ts'
import { RedisLedger } from './ledger.ts'
import type { Head } from './ledger-lua.ts'

const fieldOf = (variant: string): string => (variant ? digest(variant) : PRIMARY)

/**
 * The reads made in one batch of the event loop. They are sent together once all their requests have arrived, so
 * one reading of the ledger's head is recent enough for all, and reads of one key can share a reply.
 */
interface ReadBatch {
  /** The head is asked for along with the records, and has usually arrived when a record does. */
  head: MaybePromise<Head | undefined>
  hasAskedForHead: boolean
  readonly reads: Map<string, Promise<Found | undefined>>
}

const SCAN_COUNT = 1000

export interface SharedWriter extends Pick<Writer, 'delete' | 'release'> {
  /** Like `Writer.write`, but it also tells a record that was stored from one that lost to a later request's. */
  put(key: string, variant: string, record: CacheRecord): Promise<'stored' | 'superseded' | 'purged'>
}

/** The tier of a `TieredStore` that all instances share. */
export class RedisTier {
  readonly #connection: RedisHandle
  readonly #redis: RedisAdapter
  readonly #namespace: string
  readonly ledger: RedisLedger
  #batch: ReadBatch | undefined
  /** When the latest request that found no record arrived. */
  #missedArrival: number | undefined

  constructor(connection: RedisHandle, prefix: string) {
    this.#connection = connection
    this.#redis = connection.adapter
    this.#namespace = `${prefix}:cache`
    this.ledger = new RedisLedger(this.#redis, this.#namespace)
  }

  /**
   * A miss reads several keys in turn, and seldom finds any. So once a request has found nothing, the ledger is
   * asked only if a record does turn up.
   */
  read(key: string, variant: string, arrivedAt: number): Promise<Found | undefined> {
    const batch = this.#batch ?? this.#beginBatch()
    const id = idOf(key, variant)
    let read = batch.reads.get(id)
    if (!read) {
      if (!batch.hasAskedForHead && arrivedAt !== this.#missedArrival) this.#askForHead(batch)
      read = this.#redis.run(READ_RECORD, [this.redisKeyOf(key)], [fieldOf(variant)]).then((bytes) => {
        const decoded = Buffer.isBuffer(bytes) ? decode(bytes) : undefined
        if (!decoded) {
          this.#missedArrival = arrivedAt
          return undefined
        }
        if (!batch.hasAskedForHead) return this.#checked(decoded)
        return andThen(batch.head, (head) => this.#unlessPurged(decoded, head))
      })
      batch.reads.set(id, read)
    }
    return read
  }

  async openWriter(beganAt: number): Promise<SharedWriter> {
    const { epoch, since, began } = await this.ledger.hold(beganAt)
    const stamp = { epoch, since }
    let held = true
    return {
      put: async (key, variant, record) => {
        const written = this.#write(this.redisKeyOf(key), fieldOf(variant), began, record, stamp)
        const [head, isWritten] = await Promise.all([this.ledger.head(), written])
        const found = await this.#unlessPurged({ record, stamp }, head)
        return !found || found.expiredAt !== undefined ? 'purged' : isWritten ? 'stored' : 'superseded'
      },
      delete: async (key, variant) => {
        await this.#redis.run(WRITE_RECORD, [this.redisKeyOf(key)], [fieldOf(variant), began])
      },
      release: () => {
        if (held) this.ledger.release()
        held = false
      },
    }
  }

  async *list(path: string): AsyncIterable<Listed> {
    const keys = new Set<string>()
    for (let cursor: string | null = ''; cursor !== null; ) {
      const page = await this.#redis.scan(this.#groupOf(path), cursor, SCAN_COUNT)
      for (const key of page.keys) keys.add(key)
      cursor = page.next
    }
    yield* this.#listed(keys)
  }

  /**
   * SCAN may give more keys than `limit`, so our cursor is SCAN's own followed by how many of its keys have been
   * listed.
   */
  async page(cursor: string, limit: number): Promise<Page> {
    const [server = '0', position = '0', done = '0'] = cursor ? cursor.split('.') : []
    const from = `${server}.${position}`
    const { keys, next } = await this.#redis.scan(`${this.#namespace}:entry:`, from, SCAN_COUNT)
    const end = Number(done) + limit
    const found: Listed[] = []
    for await (const listed of this.#listed(keys.slice(Number(done), end))) found.push(listed)
    return { found, next: end < keys.length ? `${from}.${end}` : next }
  }

  async *#listed(keys: Iterable<string>): AsyncIterable<Listed> {
    const head = await this.ledger.head()
    for (const key of keys) {
      const rows = (await this.#redis.run(LIST_RECORDS, [key], [])) as [Buffer, Buffer | null, Buffer][]
      for (const [field, began, bytes] of rows) {
        const decoded = decode(bytes)
        const found = await this.#unlessPurged(decoded, head)
        if (!decoded || !found) continue
        const replace = (record: CacheRecord): Promise<unknown> =>
          this.#write(key, String(field), Number(began), record, decoded.stamp)
        yield { ...found, tier: 'redis', replace }
      }
    }
  }

  /** The key in Redis of the hash that holds a cache key's records. */
  redisKeyOf(key: string): string {
    return this.#groupOf(pathOfKey(key)) + digest(key)
  }

  started(): Promise<void> {
    return this.#redis.started()
  }

  close(): Promise<void> {
    this.ledger.close()
    return this.#connection.release()
  }

  /**
   * The start of the Redis keys of one path's records. It only narrows a scan, so it does no harm if two paths
   * share it.
   */
  #groupOf(path: string): string {
    return `${this.#namespace}:entry:${(crc32(path) & 0xffffff).toString(16)}:`
  }

  #beginBatch(): ReadBatch {
    this.#redis.beforeSending(() => {
      // The reads that are still under way hold the batch, which must not hold the records of the others.
      this.#batch?.reads.clear()
      this.#batch = undefined
    })
    this.#batch = { head: undefined, hasAskedForHead: false, reads: new Map() }
    return this.#batch
  }

  #askForHead(batch: ReadBatch): void {
    const head = this.ledger.head()
    batch.head = head
    batch.hasAskedForHead = true
    head.then((known) => {
      batch.head = known
    }, noop)
  }

  #unlessPurged(
    decoded: Decoded | undefined,
    head: Head | undefined,
  ): Found | undefined | Promise<Found | undefined> {
    if (!decoded || decoded.stamp.epoch !== head?.epoch) return undefined
    if (decoded.stamp.since >= head.position) return { record: decoded.record, expiredAt: undefined }
    return this.#checked(decoded, head)
  }

  async #checked({ record, stamp }: Decoded, head?: Head): Promise<Found | undefined> {
    const expiredAt = await this.ledger.verdictOn(record, stamp, head)
    return expiredAt === 'purged' ? undefined : { record, expiredAt }
  }

  #write(key: string, field: string, began: number, record: CacheRecord, stamp: Stamp): Promise<boolean> {
    const life = lifeUntil(record.keepUntil)
    const args = [field, began, life, encode(record, stamp)]
    const written = this.#redis.run(WRITE_RECORD, [key], args).then((reply) => Number(reply) === 1)
    const outlived = this.ledger.outlive(life, stamp.epoch)
    return outlived ? Promise.all([written, outlived]).then(([isWritten]) => isWritten) : written
  }
}

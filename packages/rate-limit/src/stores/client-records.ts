// Every request under a limit in memory looks a record up here. An LRU library would need the limit and the client joined
// into one key, and making, hashing and comparing that string costs more than the decision does.

import type { Backlog } from '@millpond/core'
import type { Counter } from '../algorithms/algorithm.ts'
import type { Ban } from '../algorithms/ban.ts'
import { ALGORITHMS } from '../algorithms/index.ts'
import type { Charge } from './store.ts'

const BYTES_PER_RECORD = 330
const BYTES_PER_LOG_ENTRY = 130
/** The part of the memory that is kept for clients who are being refused. */
const REFUSED_SHARE = 1 / 4

/** What is known of one client under one limit. */
export class ClientRecord {
  readonly counterName: string
  readonly client: string
  readonly counter: Counter
  ban: Ban | undefined
  /** How long this counter would make the request that is now being decided wait. */
  wait = 0
  /** The list that holds it, or undefined while it is not stored. */
  list: RecordList | undefined
  /** The bytes that it counts for in that list. */
  size = 0
  older: ClientRecord | undefined
  newer: ClientRecord | undefined

  constructor({ counter, client, algorithm }: Charge) {
    this.counterName = counter
    // A copy, because V8 makes a substring a view that keeps the whole URL or header alive.
    this.client = Buffer.from(client).toString()
    this.counter = new ALGORITHMS[algorithm].Counter()
  }
}

/** Records in the order in which they were last seen. */
class RecordList {
  readonly maxSize: number
  size = 0
  oldest: ClientRecord | undefined
  #newest: ClientRecord | undefined

  constructor(maxSize: number) {
    this.maxSize = Math.ceil(maxSize)
  }

  add(record: ClientRecord): void {
    record.list = this
    record.older = this.#newest
    if (this.#newest) this.#newest.newer = record
    else this.oldest = record
    this.#newest = record
    this.size += record.size
  }

  remove(record: ClientRecord): void {
    const { older, newer } = record
    if (older) older.newer = newer
    else this.oldest = newer
    if (newer) newer.older = older
    else this.#newest = older
    record.list = record.older = record.newer = undefined
    this.size -= record.size
  }
}

/** The records of all limits, bounded in bytes. The least recently seen client gives way. */
export class ClientRecords {
  readonly #byCounter = new Map<string, Map<string, ClientRecord>>()
  // Clients who are being refused have a list of their own. In one list, a flood of new keys would evict their
  // counters and so let them in again.
  readonly #admitted: RecordList
  readonly #refused: RecordList
  readonly #maxSize: number
  #evictions = 0

  constructor(maxSize: number) {
    this.#maxSize = maxSize
    this.#admitted = new RecordList(maxSize * (1 - REFUSED_SHARE))
    this.#refused = new RecordList(maxSize * REFUSED_SHARE)
  }

  get backlog(): Backlog {
    const size = this.#admitted.size + this.#refused.size
    return { name: 'rate_limit_bytes', size, limit: this.#maxSize, overflows: this.#evictions }
  }

  /** The client's record, which is now the most recently seen. If there was none, a new one that is not yet stored. */
  open(charge: Charge): ClientRecord {
    const record = this.#byCounter.get(charge.counter)?.get(charge.client)
    if (!record) return new ClientRecord(charge)
    const list = record.list as RecordList
    list.remove(record)
    list.add(record)
    return record
  }

  /** Stores a record, or measures it again. */
  keep(record: ClientRecord, as: 'admitted' | 'refused'): void {
    const list = as === 'admitted' ? this.#admitted : this.#refused
    // A counter larger than the whole list still has to be counted.
    const size = Math.min(sizeOf(record), list.maxSize)
    if (record.list === list && record.size === size) return
    if (record.list) record.list.remove(record)
    else this.#index(record)
    record.size = size
    list.add(record)
    while (list.size > list.maxSize) {
      this.#evictions++
      this.#drop(list.oldest as ClientRecord)
    }
  }

  delete({ counter, client }: Charge): void {
    const record = this.#byCounter.get(counter)?.get(client)
    if (record) this.#drop(record)
  }

  #index(record: ClientRecord): void {
    const clients = this.#byCounter.get(record.counterName) ?? new Map<string, ClientRecord>()
    const twin = clients.get(record.client)
    twin?.list?.remove(twin)
    this.#byCounter.set(record.counterName, clients.set(record.client, record))
  }

  #drop(record: ClientRecord): void {
    record.list?.remove(record)
    const clients = this.#byCounter.get(record.counterName)
    if (clients?.delete(record.client) && clients.size === 0) this.#byCounter.delete(record.counterName)
  }
}

function sizeOf({ counterName, client, counter }: ClientRecord): number {
  // Rounded up, so that a growing log is seldom measured again.
  const entries = counter.length ? 2 ** (32 - Math.clz32(counter.length - 1)) : 0
  return BYTES_PER_RECORD + 2 * (counterName.length + client.length) + BYTES_PER_LOG_ENTRY * entries
}

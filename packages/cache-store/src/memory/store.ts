import { type Backlog, MINUTE, monotonic, noop } from '@millpond/core'
import { listedPathOf } from '../keys/key.ts'
import { Ledger } from '../ledger/ledger.ts'
import { ALL, type Marker } from '../ledger/markers.ts'
import type { Warn } from '../ledger/overflow.ts'
import { MAX_VARIANTS } from '../limits.ts'
import type { CacheRecord, Entry } from '../records/record.ts'
import { type Found, idOf, type Listed, type Page, type Store, type Usage, type Writer } from '../store.ts'
import type { AwaitedKeys } from './awaited-keys.ts'
import { compact } from './compact.ts'
import { BoundedMap, type Eviction } from './eviction/bounded-map.ts'
import { Item } from './eviction/queue.ts'
import { footprintOf } from './footprint.ts'
import type { HeldBodies } from './held-bodies.ts'

/** The part of the store's memory that purge markers may take. */
export const LEDGER_SHARE = 1 / 32
const OVERFLOW_ADVICE = {
  loss: 'Entries are kept, but responses that are being made at such a moment are not stored.',
  remedy: 'Raise cache.maxSize, or purge fewer different tags and URLs.',
}

/** A record, with what the store knows about it. */
class Slot extends Item implements Found {
  readonly record: CacheRecord
  expiredAt: number | undefined = undefined
  /**
   * The ledger position up to which the record has been checked. A read checks nothing unless there has been a
   * purge since.
   */
  checked: number
  readonly key: string
  readonly beganAt: number
  /** Kept only under `inactive`. */
  usedAt = 0

  constructor(id: string, size: number, key: string, record: CacheRecord, beganAt: number) {
    super(id, size)
    this.record = record
    this.checked = beganAt
    this.key = key
    this.beganAt = beganAt
  }
}

type Placement = Pick<Slot, 'id' | 'key' | 'beganAt' | 'expiredAt' | 'checked'>

export interface MemorySettings {
  readonly eviction?: Eviction
  /** How long a record may go unread. */
  readonly inactive?: number
  /** Makes the text of an entry's head, which is then kept beside it. */
  readonly headOf?: (entry: Entry) => string | undefined
}

/** Records in this process, bounded in bytes. */
export class MemoryStore implements Store {
  readonly #slots: BoundedMap<Slot>
  /** The ids of each key's variants, oldest first. */
  readonly #variants = new Map<string, Set<string>>()
  /** The responses that have each body. One that is stored for two languages has two slots. */
  readonly #byBody = new Map<Buffer, Slot[]>()
  readonly #ledger: Ledger
  readonly #inactive: number | undefined
  readonly #headOf: MemorySettings['headOf']
  readonly #held: HeldBodies | undefined
  readonly #sweeper: NodeJS.Timeout | undefined

  constructor(
    maxSize: number,
    { eviction = 'slru', inactive, headOf }: MemorySettings = {},
    warn: Warn = noop,
    held?: HeldBodies,
    awaited?: AwaitedKeys,
  ) {
    this.#held = held
    this.#headOf = headOf
    const ledgerSize = Math.floor(maxSize * LEDGER_SHARE)
    this.#ledger = new Ledger(ledgerSize, OVERFLOW_ADVICE, warn)
    this.#slots = new BoundedMap<Slot>(Math.floor(maxSize) - ledgerSize, eviction, {
      // One response may be several records, a variant and its Vary record, which must not push out each other.
      spares: ({ key, beganAt }, incoming) =>
        (beganAt === incoming.beganAt && key === incoming.key) || awaited?.has(key) === true,
      onRemoval: (slot, isEvicted) => this.#noteRemoval(slot, isEvicted),
    })
    this.#inactive = inactive
    if (inactive) this.#sweeper = setInterval(() => this.#sweep(), Math.min(inactive, MINUTE)).unref()
  }

  read(key: string, variant: string): (Found & { readonly beganAt: number }) | undefined {
    const slot = this.#slots.get(idOf(key, variant))
    if (!slot) return undefined
    if (this.#inactive) {
      if (this.#dropIfInactive(slot)) return undefined
      slot.usedAt = Date.now()
    }
    return slot.checked >= this.#ledger.head || this.#survives(slot) ? slot : undefined
  }

  openWriter(beganAt: number): Writer {
    return {
      write: (key, variant, record) => this.#write(idOf(key, variant), key, record, beganAt),
      delete: (key, variant) => {
        const id = idOf(key, variant)
        if (!this.#hasLater(id, beganAt)) this.#slots.delete(id)
      },
      release: noop,
    }
  }

  /** Measures again the responses whose body is this very buffer, which has gained a compressed copy. It is no read. */
  remeasure(body: Buffer): void {
    for (const slot of this.#byBody.get(body) ?? [])
      this.#slots.resize(slot, footprintOf(slot.id, slot.record))
  }

  purge(markers: readonly Marker[], soft: boolean): void {
    const ledger = this.#ledger
    const position = monotonic()
    for (const marker of markers) ledger.add(marker, soft, position, Date.now())
    if (!soft && markers.includes(ALL)) this.#clear()
    if (!ledger.isFull) return
    // The ledger is full. Apply it to every record and then empty it, which loses only the fills that are under
    // way.
    for (const slot of this.#slots.all()) this.#survives(slot)
    ledger.forget()
  }

  list(path: string): Listed[] {
    return this.#listed(this.#slots.all().filter((slot) => listedPathOf(slot.record.target) === path))
  }

  /**
   * Lists records in the order in which their requests began. Hits do not change that order, so a cursor stays
   * valid.
   */
  page(cursor: string, limit: number): Page {
    const later = this.#slots.all().filter((slot) => slot.beganAt > Number(cursor || -1))
    later.sort((a, b) => a.beganAt - b.beganAt)
    const last = later[limit - 1]?.beganAt ?? Number.POSITIVE_INFINITY
    const slots = later.filter((slot) => slot.beganAt <= last)
    return { found: this.#listed(slots), next: slots.length < later.length ? String(last) : null }
  }

  #listed(slots: Slot[]): Listed[] {
    return slots.flatMap((slot) => {
      const { id } = slot
      if (!this.#survives(slot)) return []
      const replace = (record: CacheRecord): unknown =>
        this.#slots.peek(id) === slot && this.#set(record, slot)
      return { record: slot.record, expiredAt: slot.expiredAt, tier: 'memory', replace }
    })
  }

  usage(): Usage {
    const { count, bytes, evictions } = this.#slots
    return { entries: count, bytes: bytes + this.#ledger.bytes, evictions }
  }

  get backlogs(): Backlog[] {
    return this.#ledger.backlogs
  }

  started(): void {}

  close(): void {
    clearInterval(this.#sweeper)
    this.#clear()
  }

  #clear(): void {
    for (const { record } of this.#slots.all()) this.#held?.noteInMemory(record, -1)
    this.#slots.clear()
    this.#variants.clear()
    this.#byBody.clear()
  }

  #sweep(): void {
    for (const slot of this.#slots.all()) this.#dropIfInactive(slot)
  }

  #dropIfInactive({ id, usedAt }: Slot): boolean {
    const isInactive = Date.now() - usedAt >= (this.#inactive as number)
    if (isInactive) this.#slots.delete(id)
    return isInactive
  }

  #hasLater(id: string, beganAt: number): boolean {
    return (this.#slots.peek(id)?.beganAt ?? beganAt) > beganAt
  }

  #write(id: string, key: string, record: CacheRecord, beganAt: number): boolean {
    const expiredAt = this.#ledger.verdictOn(record, beganAt)
    if (expiredAt === 'purged') return false
    if (!this.#hasLater(id, beganAt))
      this.#set(record, { id, key, beganAt, expiredAt, checked: this.#ledger.head })
    return expiredAt === undefined
  }

  #set(record: CacheRecord, { id, key, beganAt, expiredAt, checked }: Placement): void {
    const slot = new Slot(id, footprintOf(id, record), key, compact(record, this.#headOf), beganAt)
    slot.expiredAt = expiredAt
    slot.checked = checked
    if (this.#inactive) slot.usedAt = Date.now()
    if (!this.#slots.set(slot)) return
    this.#held?.noteInMemory(slot.record, 1)
    if (record.kind === 'response')
      this.#byBody.set(record.body, this.#byBody.get(record.body)?.concat(slot) ?? [slot])
    if (id === key) return
    const variants = this.#variants.get(key) ?? new Set()
    this.#variants.set(key, variants.add(id))
    if (variants.size > MAX_VARIANTS) this.#slots.delete(variants.values().next().value as string)
  }

  #noteRemoval(slot: Slot, isEvicted: boolean): void {
    const { id, key, record } = slot
    this.#held?.noteInMemory(record, -1)
    if (record.kind === 'response') {
      const others = this.#byBody.get(record.body)?.filter((other) => other !== slot)
      if (others?.length) this.#byBody.set(record.body, others)
      else this.#byBody.delete(record.body)
    }
    if (id !== key) {
      const variants = this.#variants.get(key)
      if (variants?.delete(id) && variants.size === 0) this.#variants.delete(key)
    } else if (isEvicted && record.kind === 'fork') {
      // No request can find a variant without the record that names its headers.
      for (const variant of this.#variants.get(key) ?? []) this.#slots.delete(variant)
    }
  }

  /** Applies the purges made since the slot was last checked. Gives false if one of them removed it. */
  #survives(slot: Slot): boolean {
    const verdict = this.#ledger.verdictOn(slot.record, slot.checked)
    if (verdict === 'purged') {
      this.#slots.delete(slot.id)
      return false
    }
    slot.expiredAt ??= verdict
    slot.checked = this.#ledger.head
    return true
  }
}

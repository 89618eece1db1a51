import { monotonic, noop, pathOf } from '@millpond/core'
import { LRUCache } from 'lru-cache'
import type { CacheRecord } from '../entry.ts'
import { MAX_VARIANTS } from '../limits.ts'
import { ALL, type Marker } from '../purge/markers.ts'
import { compact } from './compact.ts'
import { footprintOf } from './footprint.ts'
import { Ledger } from './ledger.ts'
import type { Claim, Found, Listed, Page, Store, Usage } from './store.ts'

/** The part of the store's memory that purge markers may take. */
const LEDGER_SHARE = 1 / 32

interface Slot extends Found {
  readonly key: string
  readonly beganAt: number
  expiredAt: number | undefined
  /** It has taken account of the purges up to here, so most reads check nothing. */
  checked: number
}

const idOf = (key: string, variant: string): string => (variant ? `${key}\0${variant}` : key)

/** Records in this process, bounded in bytes. The least recently used gives way. */
export class MemoryStore implements Store {
  readonly #slots: LRUCache<string, Slot>
  /** The ids of each key's variants, oldest first. */
  readonly #variants = new Map<string, Set<string>>()
  readonly #ledger = new Ledger()
  readonly #ledgerSize: number
  #evictions = 0

  constructor(maxSize: number) {
    this.#ledgerSize = Math.floor(maxSize * LEDGER_SHARE)
    this.#slots = new LRUCache({
      maxSize: Math.floor(maxSize) - this.#ledgerSize,
      sizeCalculation: (slot, id) => footprintOf(id, slot.record),
      dispose: (slot, id, reason) => {
        if (reason === 'evict') this.#evictions++
        const variants = this.#variants.get(slot.key)
        if (variants?.delete(id) && variants.size === 0) this.#variants.delete(slot.key)
      },
    })
  }

  read(key: string, variant: string): (Found & { readonly beganAt: number }) | undefined {
    const id = idOf(key, variant)
    const slot = this.#slots.get(id)
    return slot && (slot.checked >= this.#ledger.head || this.#survives(id, slot)) ? slot : undefined
  }

  claim(beganAt: number): Claim {
    return {
      write: (key, variant, record) => this.#write(idOf(key, variant), key, record, beganAt),
      delete: (key, variant) => {
        const id = idOf(key, variant)
        if (!this.#hasLater(id, beganAt)) this.#slots.delete(id)
      },
      release: noop,
    }
  }

  purge(markers: readonly Marker[], soft: boolean): void {
    const ledger = this.#ledger
    const position = monotonic()
    for (const marker of markers) ledger.add(marker, soft, position, Date.now())
    if (!soft && markers.includes(ALL)) this.#slots.clear()
    if (ledger.bytes <= this.#ledgerSize && !ledger.hasTooManyPatterns) return
    // Once every record has taken account of the markers, only the fills in flight miss them.
    for (const [id, slot] of [...this.#slots.entries()]) this.#survives(id, slot)
    ledger.forget()
  }

  list(path: string): Listed[] {
    return this.#listed([...this.#slots.entries()].filter(([, slot]) => pathOf(slot.record.target) === path))
  }

  /** In the order in which their requests began, which later hits do not disturb. */
  page(cursor: string, limit: number): Page {
    const later = [...this.#slots.entries()].filter(([, slot]) => slot.beganAt > Number(cursor || -1))
    later.sort(([, a], [, b]) => a.beganAt - b.beganAt)
    const last = later[limit - 1]?.[1].beganAt ?? Number.POSITIVE_INFINITY
    const slots = later.filter(([, slot]) => slot.beganAt <= last)
    return { found: this.#listed(slots), next: slots.length < later.length ? String(last) : null }
  }

  #listed(slots: [string, Slot][]): Listed[] {
    return slots.flatMap(([id, slot]) => {
      if (!this.#survives(id, slot)) return []
      const replace = (record: CacheRecord): unknown =>
        this.#slots.peek(id) === slot && this.#set(id, { ...slot, record })
      return { record: slot.record, expiredAt: slot.expiredAt, tier: 'memory', replace }
    })
  }

  usage(): Usage {
    const { size, calculatedSize } = this.#slots
    return { entries: size, bytes: calculatedSize + this.#ledger.bytes, evictions: this.#evictions }
  }

  started(): void {}

  close(): void {
    this.#slots.clear()
  }

  #hasLater(id: string, beganAt: number): boolean {
    return (this.#slots.peek(id)?.beganAt ?? beganAt) > beganAt
  }

  #write(id: string, key: string, record: CacheRecord, beganAt: number): boolean {
    const expiredAt = this.#ledger.verdictOn(record, beganAt)
    if (expiredAt === 'purged') return false
    if (!this.#hasLater(id, beganAt))
      this.#set(id, { key, record, beganAt, expiredAt, checked: this.#ledger.head })
    return expiredAt === undefined
  }

  #set(id: string, { record, expiredAt, checked, key, beganAt }: Slot): void {
    const slot: Slot = { record: compact(record), expiredAt, checked, key, beganAt }
    this.#slots.set(id, slot)
    if (id === slot.key || !this.#slots.has(id)) return
    const variants = this.#variants.get(slot.key) ?? new Set()
    this.#variants.set(slot.key, variants.add(id))
    const [oldest = ''] = variants
    if (variants.size > MAX_VARIANTS) this.#slots.delete(oldest)
  }

  /** Applies the purges that a slot has not yet seen. */
  #survives(id: string, slot: Slot): boolean {
    const verdict = this.#ledger.verdictOn(slot.record, slot.checked)
    if (verdict === 'purged') {
      this.#slots.delete(id)
      return false
    }
    slot.expiredAt ??= verdict
    slot.checked = this.#ledger.head
    return true
  }
}

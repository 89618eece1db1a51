import { randomUUID } from 'node:crypto'
import type { CacheStore } from '@millpond/cache'
import { DAY, noop, SECOND } from '@millpond/core'
import memjs from 'memjs'

/** Under the default limit of 1 MB an item, with room for its key and header. */
const PART_SIZE = 1_000_000
/** The first byte of an item: the bytes follow, or else the names of their parts. */
const WHOLE = 1
const PARTED = 2

/** Memcached reads more than 30 days as a date, and its clock ticks once a second. 0 is for ever. */
function expiryOf(life: number | undefined): { expires: number } {
  const seconds = Math.ceil((life ?? 0) / SECOND) + 1
  return { expires: life === undefined || seconds * SECOND > 30 * DAY ? 0 : seconds }
}

export class MemcachedStore implements CacheStore {
  readonly isShared = true
  readonly #client: memjs.Client

  constructor(servers: readonly string[]) {
    // With failover, a server that came back would give what had since been replaced or purged.
    const options = { retries: 1, failover: false, timeout: 1, conntimeout: 1, logger: { log: noop } }
    this.#client = memjs.Client.create(servers.join(), options)
  }

  async get(key: string): Promise<Buffer | undefined> {
    const { value } = await this.#client.get(key)
    if (value?.[0] === WHOLE) return value.subarray(1)
    if (value?.[0] !== PARTED) return undefined
    const names = String(value.subarray(1)).split(' ')
    const parts = await Promise.all(names.map(async (name) => (await this.#client.get(name)).value))
    return parts.every((part) => part !== null) ? Buffer.concat(parts) : undefined
  }

  async set(key: string, bytes: Uint8Array, life?: number): Promise<unknown> {
    return this.#client.set(key, await this.#itemOf(bytes, life), expiryOf(life))
  }

  async add(key: string, bytes: Uint8Array): Promise<boolean> {
    return this.#client.add(key, await this.#itemOf(bytes, undefined), expiryOf(undefined))
  }

  delete(key: string): Promise<unknown> {
    return this.#client.delete(key)
  }

  async close(): Promise<void> {
    this.#client.close()
  }

  /** Parts get names of their own, so that no reader can join those of two writes. */
  async #itemOf(bytes: Uint8Array, life: number | undefined): Promise<Buffer> {
    if (bytes.length <= PART_SIZE) return Buffer.concat([Buffer.of(WHOLE), bytes])
    const names: string[] = []
    for (let start = 0; start < bytes.length; start += PART_SIZE) {
      const name = randomUUID()
      names.push(name)
      await this.#client.set(name, Buffer.from(bytes.subarray(start, start + PART_SIZE)), expiryOf(life))
    }
    return Buffer.concat([Buffer.of(PARTED), Buffer.from(names.join(' '))])
  }
}

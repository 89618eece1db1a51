// When a popular entry is missing, every instance gets requests for it at once. One takes the key's lock in Redis
// and runs the handler. The others wait, and are told over pub/sub how that fill ended.
//
// Invariant: a lock has one owner, and only that owner can renew or release it. It expires a few seconds after
// its owner dies, and nobody waits for it longer than they asked to, or once Redis is known to be out of reach.
//
// Without locks, each instance would run the handler. Without the owner's token, an instance that stalled past
// the expiry would release the lock of the one that took over. Purges do not depend on locks: the ledger enforces
// those.

import { randomUUID } from 'node:crypto'
import { digest, monotonic, noop, within } from '@millpond/core'
import { defineScript, type RedisAdapter, type Reply, type Subscription, spansSlots } from '@millpond/redis'
import type { FillResult, Lock } from '../store.ts'

/** How soon another instance takes over from one that died. A living one renews its lock well within this. */
const LOCK_LIFE = 3000
/**
 * How often a waiter tries the lock again. No message comes from a Redis that is frozen or cut off, and only a call
 * finds that out.
 */
const RETRY_INTERVAL = 250
/** The same, while pub/sub is not connected and so cannot say that the fill has ended. */
const POLL_INTERVAL = 100
const VACANT = -1

/**
 * Takes, renews or releases a lock, checking its owner in the same step. The lock's value is the owner's token. A
 * waiter appends '+' to it, so that a release is published only if someone is waiting.
 *
 * Arguments: 'take', 'renew' or 'release', the token, and for a release the channel and the message. 'take' gives
 * the milliseconds for which another's lock lasts, or 0 if it got the lock. It may be given a second key, that of the
 * record to be filled, and then gives `VACANT` in place of 0 if there is nothing under that key.
 */
const LOCK = defineScript(
  `
local function run(keys, args)
  local key, token = keys[1], args[2]
  if args[1] == 'take' and redis.call('SET', key, token, 'NX', 'PX', ${LOCK_LIFE}) then
    return keys[2] and redis.pcall('HLEN', keys[2]) == 0 and ${VACANT} or 0
  end
  local held = redis.call('GET', key)
  local isOwn = held == token or held == token .. '+'
  if args[1] == 'take' then
    if isOwn then return 0 end
    if string.sub(held, -1) ~= '+' then redis.call('APPEND', key, '+') end
    local left = redis.call('PTTL', key)
    if left < 0 then redis.call('PEXPIRE', key, ${LOCK_LIFE}) end
    return math.max(1, left)
  end
  if not isOwn then return end
  if args[1] == 'renew' then return redis.call('PEXPIRE', key, ${LOCK_LIFE}) end
  redis.call('DEL', key)
  if held ~= token then redis.pcall('PUBLISH', args[3], args[4]) end
end`,
  { isRepeatable: true },
)

interface HeldLock extends Lock {
  readonly key: string
  readonly token: string
}

/** One wait for a lock. It keeps a result that comes while it is asking Redis. */
class Waiter {
  #result: FillResult | undefined
  #wake: () => void = noop

  /** Without a result, it makes the waiter try the lock again. */
  wake(result?: FillResult): void {
    this.#result ??= result
    this.#wake()
  }

  async wait(milliseconds: number): Promise<FillResult | undefined> {
    const woken = new Promise<void>((resolve) => {
      this.#wake = resolve
    })
    if (!this.#result) await within(milliseconds, woken)
    return this.#result
  }
}

/** The locks that this instance holds or waits for. */
export class FleetLocks {
  readonly #redis: RedisAdapter
  readonly #namespace: string
  readonly #channel: string
  readonly #waiters = new Map<string, Set<Waiter>>()
  readonly #held = new Set<HeldLock>()
  /** One timer renews all the locks. It stops when it finds none. */
  #renewal: NodeJS.Timeout | undefined
  #subscription: Subscription | undefined

  constructor(redis: RedisAdapter, namespace: string) {
    this.#redis = redis
    this.#namespace = namespace
    // Instances of every release listen on this channel, so its name cannot change.
    this.#channel = redis.channel(`${namespace}:landings`)
  }

  /**
   * Gives the lock, or the result of the fill that held it, or undefined after `maxWait` milliseconds. `recordKey` is
   * the key in Redis of the hash that the fill would write.
   */
  async take(key: string, maxWait: number, recordKey?: string): Promise<Lock | FillResult | undefined> {
    this.#subscription ??= this.#redis.bus.subscribe(this.#channel, {
      message: (text) => this.#wake(text),
      lost: () => this.#wakeAll(),
    })
    const id = digest(key)
    const lockKey = `${this.#namespace}:lock:${id}`
    const waiters = this.#waiters.get(id) ?? new Set()
    const waiter = new Waiter()
    this.#waiters.set(id, waiters.add(waiter))
    try {
      const token = randomUUID()
      const until = monotonic() + maxWait
      while (monotonic() < until) {
        const { isListening } = this.#subscription
        const left = Number(await this.#try(lockKey, token, recordKey))
        if (left <= 0) return this.#hold(id, lockKey, token, left === VACANT)
        const interval = isListening ? RETRY_INTERVAL : POLL_INTERVAL
        const result = await waiter.wait(Math.min(left + 1, interval, until - monotonic()))
        if (result) return result
      }
      return undefined
    } finally {
      waiters.delete(waiter)
      if (waiters.size === 0) this.#waiters.delete(id)
    }
  }

  close(): void {
    for (const lock of this.#held) lock.release('abandoned')
    this.#stopRenewing()
    this.#wakeAll('failed')
    this.#subscription?.end()
  }

  /** A sharded Redis cannot look at the record in the same call, as that lies in another slot. */
  #try(key: string, token: string, recordKey: string | undefined): Promise<Reply> {
    if (!recordKey || this.#redis.isSharded) return this.#redis.run(LOCK, [key], ['take', token])
    return this.#redis.run(LOCK, [key, recordKey], ['take', token]).catch((error) => {
      if (!spansSlots(error)) throw error
      return this.#try(key, token, undefined)
    })
  }

  #hold(id: string, key: string, token: string, isVacant: boolean): Lock {
    const release = (result: FillResult): void => {
      if (this.#held.delete(lock))
        this.#redis.run(LOCK, [key], ['release', token, this.#channel, `${id} ${result}`]).catch(noop)
    }
    const lock: HeldLock = { key, token, isVacant, release }
    this.#held.add(lock)
    this.#renewal ??= setInterval(() => this.#renew(), LOCK_LIFE / 3).unref()
    return lock
  }

  #renew(): void {
    if (this.#held.size === 0) this.#stopRenewing()
    for (const { key, token } of this.#held) this.#redis.run(LOCK, [key], ['renew', token]).catch(noop)
  }

  #stopRenewing(): void {
    clearInterval(this.#renewal)
    this.#renewal = undefined
  }

  #wake(message: string): void {
    const [id = '', result] = message.split(' ')
    for (const waiter of this.#waiters.get(id) ?? []) waiter.wake(result as FillResult)
  }

  #wakeAll(result?: FillResult): void {
    for (const waiters of this.#waiters.values()) for (const waiter of waiters) waiter.wake(result)
  }
}

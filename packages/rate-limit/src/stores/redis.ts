import {
  type Argument,
  defineScript,
  type RedisAdapter,
  type Reply,
  type Script,
  spansSlots,
} from '@millpond/redis'
import { LIMIT_LUA, type Operation, pack } from './redis-script.ts'
import { type LikeRequests, SharedCalls } from './shared-calls.ts'
import { type Charge, type Decision, haveSameTerms, type LimitStore } from './store.ts'

const LIMIT = defineScript(LIMIT_LUA)
/** Looking for like requests costs time, so it stops when this many decisions have followed the last refusal. */
const CALM_DECISIONS = 128

const argumentsOf = (operation: Operation, charges: readonly Charge[]): Argument[] => [
  operation,
  ...charges.map((charge) => pack(charge, charge.id)),
]

/** Counters that all instances share, on Redis's clock. */
export class RedisLimitStore implements LimitStore {
  readonly #redis: RedisAdapter
  readonly #namespace: string
  readonly #script: Script
  readonly #sharedCalls: SharedCalls
  #sinceRefusal = CALM_DECISIONS
  /** Most requests have the terms of the one before, and so can use its arguments. */
  #lastCharges: readonly Charge[] = []
  #lastArguments: Argument[] = []

  constructor(redis: RedisAdapter, prefix: string, script = LIMIT) {
    this.#redis = redis
    this.#namespace = `${prefix}:limit:`
    this.#script = script
    this.#sharedCalls = new SharedCalls(redis, (requests) => this.#consumeMany(requests))
  }

  decide(charges: readonly Charge[], mode: 'consume' | 'peek'): Promise<Decision[]> {
    if (charges.every((charge) => charge.client === charges[0]?.client))
      return this.#decideTogether(charges, mode)
    if (this.#redis.isSharded) return this.#decideApart(charges, mode)
    return this.#decideTogether(charges, mode).catch((error) => {
      if (!spansSlots(error)) throw error
      return this.#decideApart(charges, mode)
    })
  }

  refund(charge: Charge, { receipt, delay }: Pick<Decision, 'receipt' | 'delay'>): Promise<unknown> {
    return this.#run(this.#keysOf([charge]), [...argumentsOf('refund', [charge]), receipt, delay])
  }

  renew(charge: Charge): Promise<unknown> {
    return this.#run(this.#keysOf([charge]), argumentsOf('renew', [charge]))
  }

  reset(charge: Charge): Promise<unknown> {
    const key = this.#keyOf(charge)
    return this.#run([key, `${key}:ban`], ['reset'])
  }

  #decideTogether(charges: readonly Charge[], mode: 'consume' | 'peek'): Promise<Decision[]> {
    if (mode === 'consume' && this.#sinceRefusal < CALM_DECISIONS) return this.#sharedCalls.consume(charges)
    const args = mode === 'consume' ? this.#argumentsToConsume(charges) : argumentsOf(mode, charges)
    return this.#run(this.#keysOf(charges), args).then(this.#decisionsOf)
  }

  /**
   * On a sharded Redis, charges for different clients lie in different slots, so one script cannot decide them all.
   * Each is decided by itself, and if any is refused or fails, the others are refunded.
   */
  async #decideApart(charges: readonly Charge[], mode: 'consume' | 'peek'): Promise<Decision[]> {
    const results = await Promise.allSettled(charges.map((charge) => this.#decideTogether([charge], mode)))
    const decisions = results.map((result) => (result.status === 'fulfilled' ? result.value[0] : undefined))
    if (decisions.every((decision) => decision?.retryAfter === 0)) return decisions as Decision[]

    const undone = charges.map(async (charge, index) => {
      const decision = decisions[index]
      if (!decision) throw (results[index] as PromiseRejectedResult).reason
      if (decision.receipt === 0) return decision
      await this.refund(charge, decision)
      return { ...decision, remaining: decision.remaining + charge.cost, receipt: 0, delay: 0 }
    })
    return Promise.all(undone)
  }

  async #consumeMany(requests: LikeRequests): Promise<Decision[][]> {
    const [charges] = requests
    const idsAt = (index: number): string => requests.map((each) => each[index]?.id).join()
    const args =
      requests.length === 1
        ? this.#argumentsToConsume(charges)
        : [
            'consume-many',
            ...charges.map((charge, index) => pack(charge, charge.id && idsAt(index))),
            requests.length,
          ]
    const decisions = this.#decisionsOf(await this.#redis.run(this.#script, this.#keysOf(charges), args))
    const answers: Decision[][] = []
    while (decisions.length > 0) answers.push(decisions.splice(0, charges.length))
    return answers
  }

  #argumentsToConsume(charges: readonly Charge[]): Argument[] {
    if (charges.some(({ id }) => id !== '')) return argumentsOf('consume', charges)
    if (!haveSameTerms(charges, this.#lastCharges)) {
      this.#lastCharges = charges
      this.#lastArguments = argumentsOf('consume', charges)
    }
    return this.#lastArguments
  }

  /** The braces put all of one client's counters in one Cluster slot. */
  #keyOf({ client, counter }: Charge): string {
    return `${this.#namespace}{${client}}:${counter}`
  }

  #keysOf(charges: readonly Charge[]): string[] {
    const keys: string[] = []
    for (const charge of charges) {
      const key = this.#keyOf(charge)
      keys.push(key)
      if (charge.ban) keys.push(`${key}:ban`)
    }
    return keys
  }

  /** Runs a call after all that were made before it. */
  #run(keys: readonly string[], args: readonly Argument[]): Promise<Reply> {
    this.#sharedCalls.sendAll()
    return this.#redis.run(this.#script, keys, args)
  }

  readonly #decisionsOf = (reply: Reply): Decision[] => {
    const numbers = reply as number[]
    const decisions = new Array<Decision>(numbers.length / 5)
    for (let at = 0; at < numbers.length; at += 5) {
      const retryAfter = Number(numbers[at])
      this.#sinceRefusal = retryAfter > 0 ? 0 : Math.min(this.#sinceRefusal + 1, CALM_DECISIONS)
      decisions[at / 5] = {
        retryAfter,
        remaining: Number(numbers[at + 1]),
        resetIn: Number(numbers[at + 2]),
        receipt: Number(numbers[at + 3]),
        delay: Number(numbers[at + 4]),
      }
    }
    return decisions
  }
}

import { MB } from '@millpond/core'
import type { Argument, Reply, Script } from './script.ts'

/** Bounds on how long one script may keep Redis from its other clients. */
const MOST_CALLS = 128
const MOST_BYTES = MB
/** Each run starts with three numbers: its calls, the keys of each call, and the arguments that they share. */
const RUN_HEAD = 3

/**
 * Calls of one script that were made in one turn of the event loop, to be sent as one command. On a Cluster,
 * their keys all lie in one slot. Replies come back in the order of the calls, which is how each finds its
 * caller.
 *
 * Consecutive calls often have the same arguments and differ only in their keys. Such calls form a "run",
 * whose arguments are sent once, because each argument costs time in ioredis and in Lua. script.ts unpacks the
 * runs.
 */
export class Batch {
  readonly script: Script
  readonly keys: string[] = []
  readonly args: Argument[] = []
  // These lists are emptied once the batch is settled. V8 may have put them in the old generation, where an
  // abandoned list would keep its callers' requests alive until the next full collection.
  readonly #resolvers: ((reply: Reply) => void)[] = []
  readonly #rejecters: ((error: Error) => void)[] = []
  /** Where in `args` the last run starts. */
  #run = 0
  #bytes = 0
  hasFailed = false
  #last: Promise<Reply> | undefined

  constructor(script: Script) {
    this.script = script
  }

  get isFull(): boolean {
    return this.#resolvers.length >= MOST_CALLS || this.#bytes >= MOST_BYTES
  }

  get isSettled(): boolean {
    return this.#resolvers.length === 0
  }

  get settled(): Promise<unknown> {
    return Promise.allSettled([this.#last])
  }

  add(keys: readonly string[], args: readonly Argument[]): Promise<Reply> {
    if (this.#continuesRun(keys.length, args)) (this.args[this.#run] as number)++
    else {
      this.#run = this.args.length
      this.args.push(1, keys.length, args.length, ...args)
    }
    for (const key of keys) this.keys.push(key)
    for (const arg of args) if (typeof arg !== 'number') this.#bytes += arg.length
    this.#last = new Promise((resolve, reject) => {
      this.#resolvers.push(resolve)
      this.#rejecters.push(reject)
    })
    return this.#last
  }

  /** Gives each caller its reply, or its own error. */
  settle(replies: (Reply | Error)[], explain: (error: Error) => Error): void {
    this.#resolvers.forEach((resolve, index) => {
      const reply = replies[index] ?? null
      if (reply instanceof Error) this.#rejecters[index]?.(explain(reply))
      else resolve(reply)
    })
    this.#forgetCallers()
  }

  fail(error: Error): void {
    this.hasFailed = true
    for (const reject of this.#rejecters) reject(error)
    this.#forgetCallers()
  }

  #continuesRun(keyCount: number, args: readonly Argument[]): boolean {
    const sent = this.args
    const run = this.#run
    if (sent[run + 1] !== keyCount || sent[run + 2] !== args.length) return false
    return args.every((arg, index) => arg === sent[run + RUN_HEAD + index])
  }

  #forgetCallers(): void {
    this.#resolvers.length = this.#rejecters.length = 0
    this.#last = undefined
  }
}

import { MB } from '@millpond/core'
import type { Argument, Reply, Script } from './script.ts'

/** Bounds on how long one script may keep Redis from its other clients. */
const MOST_CALLS = 128
const MOST_BYTES = MB

interface Caller {
  resolve(reply: Reply): void
  reject(error: Error): void
}

/** Calls of one script, on one slot, made in one turn of the event loop. */
export class Batch {
  readonly script: Script
  readonly keys: string[] = []
  readonly args: Argument[] = []
  #callers: Caller[] = []
  #bytes = 0
  hasFailed = false
  #last: Promise<Reply> | undefined

  constructor(script: Script) {
    this.script = script
  }

  get isFull(): boolean {
    return this.#callers.length >= MOST_CALLS || this.#bytes >= MOST_BYTES
  }

  get isSettled(): boolean {
    return this.#callers.length === 0
  }

  get settled(): Promise<unknown> {
    return Promise.allSettled([this.#last])
  }

  add(keys: readonly string[], args: readonly Argument[]): Promise<Reply> {
    this.keys.push(...keys)
    this.args.push(keys.length, args.length, ...args)
    for (const arg of args) if (typeof arg !== 'number') this.#bytes += arg.length
    this.#last = new Promise((resolve, reject) => this.#callers.push({ resolve, reject }))
    return this.#last
  }

  /** Gives each caller its reply, or its own error. */
  settle(replies: (Reply | Error)[], explain: (error: Error) => Error): void {
    this.#callers.forEach((caller, index) => {
      const reply = replies[index] ?? null
      if (reply instanceof Error) caller.reject(explain(reply))
      else caller.resolve(reply)
    })
    this.#callers = []
  }

  fail(error: Error): void {
    this.hasFailed = true
    for (const caller of this.#callers) caller.reject(error)
    this.#callers = []
  }
}

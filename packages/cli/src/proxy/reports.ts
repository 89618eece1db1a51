// Any worker may get a request for the metrics or the statistics. It asks the primary for every worker's numbers.

import type { Worker } from 'node:cluster'
import type { CommandProxy, WorkerReports } from '@millpond/proxy/command'

/** A worker that takes longer is left out. */
const LONGEST_REPORT = 2000

interface Message {
  /** Marks the message as ours, since a configuration module may send its own. */
  report: 'question' | 'answer'
  id: number
  value?: unknown
}

type Send = (message: Message) => unknown

/** Answers the other process's questions with `answer`, and gives a function that asks it one. */
function converse(
  other: NodeJS.EventEmitter,
  send: Send,
  answer: () => Promise<unknown>,
  longestWait: number,
): () => Promise<unknown> {
  const waiting = new Map<number, (value?: unknown) => void>()
  let lastId = 0
  other.on('message', async (message?: Message) => {
    if (message?.report === 'answer') waiting.get(message.id)?.(message.value)
    else if (message?.report === 'question')
      send({ report: 'answer', id: message.id, value: await answer().catch(() => undefined) })
  })
  other.once('disconnect', () => {
    for (const settle of waiting.values()) settle()
  })
  return () =>
    new Promise((resolve) => {
      const id = ++lastId
      const limit = setTimeout(settle, longestWait)
      function settle(value?: unknown): void {
        clearTimeout(limit)
        waiting.delete(id)
        resolve(value)
      }
      waiting.set(id, settle)
      send({ report: 'question', id })
    })
}

/** The primary's side. */
export class ReportExchange {
  readonly #askers = new Map<number, () => Promise<unknown>>()

  add(slot: number, worker: Worker): void {
    const send: Send = (message) => worker.send(message, () => undefined)
    const ask = converse(worker, send, () => this.#gather(), LONGEST_REPORT)
    this.#askers.set(slot, async () => worker.isConnected() && ask())
  }

  async #gather(): Promise<unknown> {
    const reports = Array.from(this.#askers, async ([slot, ask]) => [slot, await ask()])
    return (await Promise.all(reports)).filter(([, report]) => report)
  }
}

/** A worker's side. */
export function shareReports({ admin }: CommandProxy): void {
  if (!admin) return
  const send: Send = (message) => process.send?.(message, () => undefined)
  const ask = converse(process, send, () => admin.report(), 2 * LONGEST_REPORT)
  admin.showWorkers(async () => ((await ask()) ?? []) as WorkerReports)
}

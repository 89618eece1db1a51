import type { Command } from 'ioredis'
import type { Client } from './client.ts'
import { UNANSWERED } from './failures.ts'
import { commandFor } from './internals/command.ts'
import { sendOnce } from './internals/send-once.ts'
import type { Argument } from './script.ts'

interface ScriptCommand {
  /** The index of the argument that holds its deadline. */
  readonly deadlineAt: number
  readonly isRepeatable: boolean | undefined
}

/**
 * Sends commands straight to a client, whatever the app has told it to do with its own.
 *
 * Automatic pipelining would hold a command until earlier ones are answered, and ioredis 5.10 pipelines the scripts
 * of different Cluster nodes together, which fails them all.
 */
export class Commands {
  /** The commands that have yet to be answered, each with the place of its deadline, if it has one. */
  readonly #unanswered = new Map<Command, number | undefined>()

  /** Replies come as buffers. The client must be ready. */
  async send(client: Client, name: string, args: Argument[], script?: ScriptCommand): Promise<unknown> {
    const command = commandFor(client, name, args)
    this.#unanswered.set(command, script?.deadlineAt)
    try {
      if (script && !script.isRepeatable && client.isCluster)
        sendOnce(client, command, () => this.#abandon(command))
      else client.sendCommand(command)
      const reply = await command.promise
      // V8 makes a command's own functions in the old generation, where they keep it until the next full collection.
      command.args = []
      return reply
    } finally {
      this.#unanswered.delete(command)
    }
  }

  abandonAll(): void {
    for (const command of this.#unanswered.keys()) this.#abandon(command)
  }

  /** ioredis may still send it again, so its deadline is moved into the past. */
  #abandon(command: Command): void {
    const deadlineAt = this.#unanswered.get(command)
    if (deadlineAt !== undefined) command.args[deadlineAt] = '0'
    command.reject(UNANSWERED)
  }
}

// What we send to a server, and what its answers teach us about the service behind the address. Nothing here needs
// an option: rented services differ in ways that their users should not have to know.

import { messageOf, monotonic } from '@millpond/core'
import type { Sendable } from './batch.ts'
import { type Client, isCluster } from './client.ts'
import { Commands } from './commands.ts'
import { isRefusal } from './failures.ts'
import { defineScript, MODES, type Reply } from './script.ts'
import type { Server } from './server.ts'
import { clockKeyOf, keyInOtherSlot } from './slots.ts'

const PROBE = defineScript('local function run() end', { isRepeatable: true })

/** The server is there, but runs no command just now. */
export const isNotServing = ({ message }: Error): boolean =>
  /^(?:LOADING|BUSY|MASTERDOWN|CLUSTERDOWN)\b|max number of clients/.test(message)
const isUnusable = (error: Error): boolean =>
  isNotServing(error) || /^(?:NOAUTH|WRONGPASS)\b/.test(error.message)
/** Redis refused a call, and ran none of it, because its keys lie in different slots. */
export const spansSlots = (error: unknown): boolean => /\bCROSSSLOT\b/.test(messageOf(error))

/** Redis answered a greeting, and cannot be used. The message says why. */
export class Unusable extends Error {}

/** Runs scripts and greetings on the servers of one client. */
export class Protocol {
  readonly commands = new Commands()
  /** Whether one address stands for several shards. It is undefined until a greeting has shown. */
  isSharded: boolean | undefined
  /** Grows whenever a server turns out to have lost its scripts, as it does in a restart. */
  scriptLosses = 0
  #needsClockKey = false

  /**
   * Gives the calls' replies, or undefined if nothing ran because the deadline had passed by the server's clock.
   * `notAfter` is that deadline.
   */
  async evaluate(
    client: Client,
    server: Server,
    call: Sendable,
    notAfter: number,
    sendsSource = !server.scripts.has(call.script.sha),
  ): Promise<Reply[] | undefined> {
    const { script, keys } = call
    const clockKey = this.#needsClockKey && keys[0] && clockKeyOf(keys[0], client.options.keyPrefix ?? '')
    const allKeys = clockKey ? [...keys, clockKey] : keys
    const mode = (call.isLarge ? MODES.large : '') + (clockKey ? MODES.clockKey : '')
    const args = [
      sendsSource ? script.source : script.sha,
      allKeys.length,
      ...allKeys,
      notAfter,
      mode,
      ...call.args,
    ]
    server.scripts.add(script.sha)
    const sentAt = monotonic()
    let replies: Reply[]
    try {
      const name = sendsSource ? 'eval' : 'evalsha'
      replies = (await this.commands.send(client, name, args, {
        deadlineAt: allKeys.length + 2,
        isRepeatable: script.isRepeatable,
      })) as Reply[]
    } catch (error) {
      if (sendsSource || !messageOf(error).startsWith('NOSCRIPT')) throw error
      this.scriptLosses++
      return this.evaluate(client, server, call, notAfter, true)
    }
    if (replies.length === 0) {
      this.#needsClockKey = true
      return keys[0] && !clockKey ? this.evaluate(client, server, call, notAfter) : undefined
    }
    const time = Number(replies.shift())
    server.heard(Math.abs(time), sentAt, monotonic())
    return time > 0 ? replies : undefined
  }

  /**
   * Checks that a server can be used, and reads its clock. Given a key, it goes to that key's server, and finds out
   * whether the address is sharded. It passes over other refusals, which the calls themselves will report.
   */
  async greet(client: Client, server: Server, key: string): Promise<void> {
    if (!server.isGreeted) await this.#checkDatabase(client)
    const asksForShards = key !== '' && this.isSharded === undefined && !isCluster(client)
    const keys = asksForShards ? [key, keyInOtherSlot(key)] : key ? [key] : []
    try {
      await this.evaluate(client, server, { script: PROBE, keys, args: [] }, 0, true)
    } catch (error) {
      if (!isRefusal(error)) throw error
      if (isUnusable(error)) throw new Unusable(error.message)
      if (spansSlots(error)) this.isSharded = true
      server.heardAt = monotonic()
    }
    if (asksForShards) this.isSharded ??= false
    server.isGreeted = true
  }

  /** If a server has no such database, ioredis carries on in database 0, which may be another app's. */
  async #checkDatabase(client: Client): Promise<void> {
    const db = isCluster(client) ? 0 : (client.condition?.select ?? client.options.db)
    if (!db) return
    await this.commands.send(client, 'select', [db]).catch((error) => {
      if (!isRefusal(error)) throw error
      if (isUnusable(error)) throw new Unusable(error.message)
      throw new Unusable(
        `it refused database ${db} (${error.message}). Use database 0, with a prefix for each app`,
      )
    })
  }
}

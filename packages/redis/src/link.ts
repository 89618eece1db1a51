// Redis may be slow, frozen or gone at any moment, and a request must not hang on it. Nor may a healthy Redis fail
// one. Three things see to that.
//
// The wait. A batch that finds the client connecting waits for it (patience.ts), and then for its server to answer
// a greeting (protocol.ts). A batch whose connection closed under it is sent again if that is safe.
//
// The deadline. From then on, each batch is answered or rejected within `redisTimeout`, not counting time in which
// this process was stalled. The batch also carries that deadline in Redis's own time, and Redis runs nothing that
// arrives later (script.ts). Without that, a write that we had reported as failed could take effect when a
// frozen server wakes. A call that ran just in time, and whose reply was late or lost, is still rejected.
//
// The circuit breaker. If a batch times out and its server has answered nothing since the batch began, further
// calls to that server are rejected at once. Only probes are sent, and the first answer lets calls through
// again. Without it, every request would wait out the whole timeout for as long as the outage lasts.

import { setTimeout as pause } from 'node:timers/promises'
import { Deadline, MillpondError, messageOf, monotonic, SECOND } from '@millpond/core'
import slotOf from 'cluster-key-slot'
import type { Sendable } from './batch.ts'
import { type Client, isCluster, nameOf, nodeNamed } from './client.ts'
import { type ClientSource, Connection } from './connection.ts'
import { isRefusal, UNANSWERED } from './failures.ts'
import type { Health } from './health.ts'
import { whileConnecting } from './patience.ts'
import { Protocol, Unusable } from './protocol.ts'
import type { Reply } from './script.ts'
import { Server } from './server.ts'

const PROBE_INTERVAL = SECOND / 4
const PROBES_BEFORE_RECONNECTING = 20
/**
 * A load balancer may have dropped a connection that has been idle for this long, and says so only when it is next
 * used. A call that is not repeatable lets a greeting find that out.
 */
const IDLE_LIMIT = 30 * SECOND
/** How ioredis refuses a command that it has not sent: the socket is closing, or it is changing to another. */
const NEVER_SENT = /enableOfflineQueue (?:options )?is false/
const RESEND_PAUSE = 5
const LONGEST_REPLY = 30 * SECOND

/** One client's connection to Redis, with the rules for sending a batch over it. */
export class Link {
  readonly connection: Connection
  readonly protocol = new Protocol()
  readonly health: Health
  /** When a connection was last lost, in monotonic time. */
  lostAt = Number.NEGATIVE_INFINITY
  readonly #timeout: number
  readonly #servers = new Map<string, Server>()
  #changes = 0

  constructor(source: ClientSource, health: Health, timeout: number) {
    this.health = health
    this.#timeout = timeout
    this.connection = new Connection(source, health, {
      ready: () => void this.#greet(this.serverOf(''), ''),
      changed: (lostNode) => {
        this.#changes++
        const server = lostNode && !isCluster(lostNode) && this.#servers.get(nameOf(lostNode))
        if (server) server.isGreeted = false
      },
      lost: () => {
        if (this.#servers.size > 0) this.lostAt = monotonic()
        this.#forgetConnection()
      },
    })
  }

  /** Changes whenever a server may have been restarted or replaced, and so may have lost writes. */
  get generation(): number {
    return this.#changes + this.protocol.scriptLosses
  }

  /** False if a call on this key would fail at once. */
  canReach(key: string): boolean {
    if (this.connection.isReady) return !this.serverOf(key).probing
    return this.health.outage === undefined && !this.health.isClosed
  }

  serverOf(key: string): Server {
    const name = this.#nodeOf(key)
    let server = this.#servers.get(name)
    if (!server) {
      server = new Server()
      this.#servers.set(name, server)
      if (name) this.#changes++
    }
    return server
  }

  /** Resolves when a call on this key can be sent, and rejects if its server is out. */
  async prepare(key: string, isRepeatable = true): Promise<void> {
    while (!this.#isPrepared(key, isRepeatable)) {
      if (!this.canReach(key)) throw this.health.unavailable()
      if (this.connection.isReady) await this.#greeting(this.serverOf(key), key)
      else if (!(await this.connection.wait(this.#timeout))) {
        this.connection.down(`no answer within ${this.#timeout} ms`)
        throw this.health.timedOut(this.#timeout)
      }
    }
  }

  /** Gives the batch's replies. It rejects with a `MillpondError`, or with Redis's refusal of the whole batch. */
  async send(batch: Sendable, timeout = this.#timeout): Promise<Reply[]> {
    const key = batch.keys[0] ?? ''
    const { isRepeatable = false } = batch.script
    for (let repeats = 0; ; repeats++) {
      if (!this.#isPrepared(key, isRepeatable)) await this.prepare(key, isRepeatable)
      try {
        const replies = await this.#sendInTime(batch, key, timeout)
        if (replies) return replies
      } catch (error) {
        // Only once, in case it is this batch that makes the server close the connection.
        if (error === UNANSWERED && isRepeatable && repeats === 0) continue
        if (error instanceof MillpondError || isRefusal(error)) throw error
        throw error !== UNANSWERED && this.connection.isReady
          ? this.health.refused(error)
          : this.health.unavailable()
      }
    }
  }

  /** Goes on with another client, which calls wait for. */
  replaceClient(source: ClientSource): void {
    this.connection.replace(source)
    this.#changes++
  }

  close(): void {
    this.connection.close()
    this.#forgetConnection()
    for (const server of this.#servers.values()) clearInterval(server.probing)
  }

  /** A command without a key goes to any node of a Cluster, so its answer says nothing of a particular one. */
  #nodeOf(key: string): string {
    const { client } = this.connection
    if (!client || !isCluster(client) || key === '') return ''
    return client.slots[slotOf((client.options.keyPrefix ?? '') + key)]?.[0] ?? ''
  }

  #bytesReceived(key: string): number {
    const { client } = this.connection
    return (client && nodeNamed(client, this.#nodeOf(key))?.stream?.bytesRead) ?? 0
  }

  #isPrepared(key: string, isRepeatable: boolean): boolean {
    const { client, isReady } = this.connection
    if (!isReady) return false
    const server = this.serverOf(key)
    if (server.probing || !server.isGreeted) return false
    if (this.protocol.isSharded === undefined && key !== '' && !client?.isCluster) return false
    return isRepeatable || monotonic() - server.heardAt < IDLE_LIMIT
  }

  /** Gives undefined if the batch was never sent, and has to wait for a connection. */
  #sendInTime(batch: Sendable, key: string, timeout: number): Promise<Reply[] | undefined> {
    return new Promise((resolve, reject) => {
      const beganAt = monotonic()
      let isLate = false
      let received = batch.isLarge ? this.#bytesReceived(key) : 0
      const expire = (): void => {
        // A large reply may take longer to arrive, for as long as it keeps coming.
        const before = received
        if (batch.isLarge) received = this.#bytesReceived(key)
        if (received > before && monotonic() - beganAt < LONGEST_REPLY) {
          deadline = new Deadline(this.#timeout, expire)
          return
        }
        isLate = true
        const server = this.serverOf(key)
        if (server.heardAt < beganAt) this.#openBreaker(server, key, `no answer within ${timeout} ms`)
        reject(this.health.timedOut(timeout))
      }
      let deadline = new Deadline(timeout, expire)
      const attempt = async (): Promise<Reply[] | undefined> => {
        // If by the server's clock the deadline had passed, our estimate of that clock may have been wrong. So we
        // send again until our own deadline.
        while (!isLate && this.#isPrepared(key, true)) {
          const server = this.serverOf(key)
          try {
            const client = this.connection.client as Client
            const replies = await this.protocol.evaluate(
              client,
              server,
              batch,
              server.timeAt(deadline.earliest),
            )
            this.#closeBreaker(server)
            if (replies) return replies
          } catch (error) {
            if (!NEVER_SENT.test(messageOf(error))) throw error
            await pause(RESEND_PAUSE)
          }
        }
        return undefined
      }
      attempt()
        .then(resolve, reject)
        .then(() => deadline.cancel())
    })
  }

  /** The calls that wait for one server share a greeting. */
  #greeting(server: Server, key: string): Promise<void> {
    const client = this.connection.client as Client
    server.greeting ??= whileConnecting(this.#greet(server, key), client, this.#nodeOf(key), this.#timeout)
      .then((isAnswered) => {
        if (isAnswered) return
        this.#openBreaker(server, key, `no answer within ${this.#timeout} ms`)
        throw this.health.timedOut(this.#timeout)
      })
      .finally(() => {
        server.greeting = undefined
      })
    return server.greeting
  }

  /** It resolves whatever the outcome, which the server's state then shows. */
  async #greet(server: Server, key: string): Promise<void> {
    if (!this.connection.isReady) return
    try {
      await this.protocol.greet(this.connection.client as Client, server, key)
      this.connection.hasWorked = true
      this.#closeBreaker(server)
    } catch (error) {
      if (error instanceof Unusable || (error !== UNANSWERED && this.connection.isReady))
        this.#openBreaker(server, key, messageOf(error))
    }
  }

  #openBreaker(server: Server, key: string, cause: string): void {
    this.connection.down(cause)
    if (server.probing || !this.connection.isReady) return
    let probes = 0
    server.probing = setInterval(() => {
      if (++probes % PROBES_BEFORE_RECONNECTING === 0) this.connection.reconnect(this.#nodeOf(key))
      else void this.#greet(server, key)
    }, PROBE_INTERVAL).unref()
    void this.#greet(server, key)
  }

  #closeBreaker(server: Server): void {
    if (this.health.outage === undefined) return
    clearInterval(server.probing)
    server.probing = undefined
    for (const other of this.#servers.values()) if (other.probing) return
    this.health.up()
  }

  #forgetConnection(): void {
    this.#changes++
    for (const server of this.#servers.values()) server.isGreeted = false
    this.protocol.commands.abandonAll()
  }
}

import { noop } from '@millpond/core'
import type { Argument, RedisAdapter, Reply, Script } from '@millpond/redis'
import type { Subject } from '../entry.ts'
import { exactMarkersOf, type Marker, matchesWildcard, PATTERN, urlsOf } from '../purge/markers.ts'
import type { Stamp } from './codec.ts'
import type { Verdict } from './ledger.ts'
import {
  ADD_MARKERS,
  FIND_MARKERS,
  HOLD,
  HOLD_LEDGER,
  OUTLIVE,
  READ_HEAD,
  VERIFY,
} from './redis-ledger-scripts.ts'

const MARKERS_PER_CALL = 500

export interface Head {
  readonly epoch: number
  readonly position: number
}

function headOf(reply: Reply): Head | undefined {
  return Array.isArray(reply) ? { epoch: Number(reply[0]), position: Number(reply[1]) } : undefined
}

/** The purges of all instances. It lives in one slot, apart from the entries that it judges. */
export class RedisLedger {
  readonly #redis: RedisAdapter
  readonly #keys: [state: string, marks: string]
  #holders = 0
  /** The adapter's generation when the ledger was last verified. */
  #verified = -1
  #heartbeat: NodeJS.Timeout | undefined

  constructor(redis: RedisAdapter, namespace: string) {
    this.#redis = redis
    this.#keys = [`${namespace}:{purges}:state`, `${namespace}:{purges}:marks`]
  }

  head(): Promise<Head | undefined> {
    return this.#run(READ_HEAD, []).then(headOf)
  }

  /** Stamps a request that began at a monotonic time, and keeps the ledger alive until `release`. */
  async hold(beganAt: number): Promise<Stamp & { began: number }> {
    const { epoch, position } = headOf(await this.#run(HOLD_LEDGER, [])) as Head
    this.#holders++
    this.#heartbeat ??= setInterval(() => this.#beat(), HOLD / 3).unref()
    const began = this.#redis.timeAt(this.#keys[0], beganAt)
    return { epoch, since: Math.min(position, began), began }
  }

  release(): void {
    this.#holders--
  }

  outlive(milliseconds: number): Promise<unknown> {
    return this.#run(OUTLIVE, [milliseconds])
  }

  async add(markers: readonly Marker[], soft: boolean): Promise<void> {
    for (let start = 0; start < markers.length; start += MARKERS_PER_CALL) {
      const members = markers
        .slice(start, start + MARKERS_PER_CALL)
        .map((marker) => `${soft ? 's' : 'h'} ${marker}`)
      await this.#run(ADD_MARKERS, members)
    }
  }

  async verdictOn(subject: Subject, { epoch, since }: Stamp): Promise<Verdict> {
    const args = [epoch, since, ...urlsOf(subject), ...exactMarkersOf(subject)]
    const found = await this.#run(FIND_MARKERS, args)
    if (!Array.isArray(found)) return 'purged'
    let expiredAt: number | undefined
    for (let index = 0; index < found.length; index += 2) {
      const member = String(found[index])
      const marker = member.slice(2)
      if (marker.startsWith(PATTERN) && !matchesWildcard(marker, subject)) continue
      if (member.startsWith('h')) return 'purged'
      const at = Math.floor(Number(found[index + 1]) / 1000)
      expiredAt = Math.min(expiredAt ?? at, at)
    }
    return expiredAt
  }

  close(): void {
    clearInterval(this.#heartbeat)
    this.#heartbeat = undefined
  }

  /** Gives only answers from a server that has been verified. Every script here may safely run twice. */
  async #run(script: Script, args: readonly Argument[]): Promise<Reply> {
    for (;;) {
      const { generation } = this.#redis
      if (this.#verified !== generation) await this.#redis.run(VERIFY, this.#keys, [])
      this.#verified = generation
      const reply = await this.#redis.run(script, this.#keys, args)
      if (generation === this.#redis.generation) return reply
    }
  }

  #beat(): void {
    if (this.#holders === 0) this.close()
    else this.#run(HOLD_LEDGER, []).catch(noop)
  }
}

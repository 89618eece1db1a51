import { type MaybePromise, noop } from '@millpond/core'
import type { RedisHandle } from '@millpond/redis'
import type { Verdict } from '../ledger/ledger.ts'
import type { Marker } from '../ledger/markers.ts'
import type { Stamp } from '../records/codec.ts'
import type { PurgeKeys } from '../records/record.ts'
import { RedisLedger } from '../redis/ledger.ts'
import type { GuardedStore } from './guarded-store.ts'
import { PurgeLog } from './purge-log.ts'

/** Where the purges of a user's store are kept. */
export interface History {
  started(): Promise<void>
  hold(beganAt: number): Promise<Stamp & { began: number }>
  release(): void
  /** Makes the history last as long as a record does. */
  outlive(milliseconds: number): MaybePromise<unknown>
  verdictOn(purgeKeys: PurgeKeys, stamp: Stamp): Promise<Verdict>
  add(markers: readonly Marker[], soft: boolean): Promise<void>
  close(): MaybePromise<void>
}

export function historyInStore(store: GuardedStore): History {
  const log = new PurgeLog(store)
  const started = log.catchUp().catch(noop)
  return {
    started: () => started,
    hold: (beganAt) => log.hold(beganAt),
    release: noop,
    outlive: noop,
    verdictOn: (purgeKeys, stamp) => log.catchUp().then(() => log.verdictOn(purgeKeys, stamp)),
    add: (markers, soft) => log.add(markers, soft),
    close: noop,
  }
}

export function historyInRedis(redis: RedisHandle, prefix: string): History {
  const ledger = new RedisLedger(redis.adapter, `${prefix}:cache`)
  return {
    started: () => redis.adapter.started(),
    hold: (beganAt) => ledger.hold(beganAt),
    release: () => ledger.release(),
    outlive: (milliseconds) => ledger.outlive(milliseconds),
    verdictOn: (purgeKeys, stamp) => ledger.verdictOn(purgeKeys, stamp),
    add: (markers, soft) => ledger.add(markers, soft ? 'soft' : 'hard'),
    close() {
      ledger.close()
      return redis.release()
    },
  }
}

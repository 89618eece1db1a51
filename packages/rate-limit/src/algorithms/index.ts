import type { AlgorithmName } from '../types.ts'
import type { Counter } from './algorithm.ts'
import { Bucket } from './bucket.ts'
import { FixedWindow } from './fixed-window.ts'
import { Log } from './log.ts'
import { SlidingWindow } from './sliding-window.ts'

export interface Algorithm {
  /** Part of each Redis key, so that a change of algorithm never meets the old one's record. */
  readonly code: string
  readonly Counter: new () => Counter
  /** The name of its table in the Lua script. */
  readonly lua: string
}

export const ALGORITHMS: Record<AlgorithmName, Algorithm> = {
  'fixed-window': { code: 'fw', Counter: FixedWindow, lua: 'fixedWindow' },
  'sliding-log': { code: 'sl', Counter: Log, lua: 'log' },
  'token-bucket': { code: 'tb', Counter: Bucket, lua: 'bucket' },
  'sliding-window': { code: 'sw', Counter: SlidingWindow, lua: 'slidingWindow' },
  'leaky-bucket': { code: 'lb', Counter: Bucket, lua: 'bucket' },
  concurrency: { code: 'cc', Counter: Log, lua: 'log' },
}

export const usesLog = (algorithm: AlgorithmName): boolean => ALGORITHMS[algorithm].Counter === Log

import {
  all,
  andThen,
  asArgumentError,
  type Callback,
  type Exchange,
  invalid,
  type MaybePromise,
} from '@millpond/core'
import { entityTagOf } from './entity-tag.ts'
import type { Validators } from './preconditions.ts'

/** The app's `etag` and `lastModified` functions, which know a resource's version without its handler. */
export interface VersionSource {
  readonly etag: Callback<unknown> | undefined
  readonly lastModified: Callback<unknown> | undefined
}

function readEtag(version: unknown): string | undefined {
  if (version === undefined || version === null) return undefined
  if (version instanceof Date) return entityTagOf(String(version.getTime()))
  if (['string', 'number', 'bigint'].includes(typeof version)) return entityTagOf(String(version))
  throw asArgumentError(invalid('headers.etag()', version, 'a string, a number, a Date or nothing'))
}

function readLastModified(given: unknown, now: number): number | undefined {
  if (given === undefined || given === null) return undefined
  const isTime = given instanceof Date || typeof given === 'number' || typeof given === 'string'
  const time = isTime ? new Date(given).getTime() : Number.NaN
  if (Number.isNaN(time)) throw asArgumentError(invalid('headers.lastModified()', given, 'a date or nothing'))
  // RFC 9110 §8.8.2.1: never later than the response's own Date.
  return Math.floor(Math.min(time, now) / 1000) * 1000
}

export function readVersion(exchange: Exchange, source: VersionSource): MaybePromise<Validators> {
  const ask = (callback: Callback<unknown> | undefined): MaybePromise<unknown> =>
    callback && exchange.call(callback)
  return andThen(
    all(
      () => ask(source.etag),
      () => ask(source.lastModified),
    ),
    ([version, modified]) => {
      const etag = readEtag(version)
      const lastModified = readLastModified(modified, Date.now())
      return { exists: etag !== undefined || lastModified !== undefined, etag, lastModified }
    },
  )
}

import { types } from 'node:util'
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
  if (types.isDate(version)) return entityTagOf(String(version.getTime()))
  if (['string', 'number', 'bigint'].includes(typeof version)) return entityTagOf(String(version))
  throw asArgumentError(invalid('headers.etag()', version, 'a string, a number, a Date or nothing'))
}

const wholeSeconds = (time: number): number => Math.floor(time / 1000) * 1000

function readLastModified(given: unknown): number | undefined {
  if (given === undefined || given === null) return undefined
  const isTime = types.isDate(given) || typeof given === 'number' || typeof given === 'string'
  const time = isTime ? new Date(given).getTime() : Number.NaN
  if (Number.isNaN(time)) throw asArgumentError(invalid('headers.lastModified()', given, 'a date or nothing'))
  return wholeSeconds(time)
}

export function readVersion(exchange: Exchange, source: VersionSource): MaybePromise<Validators> {
  // The callbacks may read the record in one second and answer in the next.
  const askedAt = wholeSeconds(Date.now())
  const ask = (callback: Callback<unknown> | undefined): MaybePromise<unknown> =>
    callback && exchange.call(callback)
  return andThen(
    all(
      () => ask(source.etag),
      () => ask(source.lastModified),
    ),
    ([version, modified]) => {
      const etag = readEtag(version)
      const time = readLastModified(modified)
      if (time === undefined) return { exists: etag !== undefined, etag, lastModified: undefined }
      const now = wholeSeconds(Date.now())
      // RFC 9110 §8.8.2.1: never later than the response's own Date.
      const lastModified = Math.min(time, now)
      return { exists: true, etag, lastModified, mayChangeUnseen: time >= askedAt }
    },
  )
}

import {
  type CacheStorage,
  EVERY_VALUE,
  keyOf,
  MAX_KEY_LENGTH,
  MAX_TAGS,
  ownedCopy,
  type PurgeKeys,
  tagList,
  type Value,
} from '@millpond/cache-store'
import {
  argument,
  callback,
  digest,
  duration,
  either,
  MillpondError,
  messageOf,
  object,
  option,
  positiveDuration,
} from '@millpond/core'
import { bytesOf } from './copying.ts'
import { MAX_VALUE_SIZE } from './limits.ts'
import { deserializeHere } from './realm.ts'

const keyOption = option(
  `a string of 1 to ${MAX_KEY_LENGTH} characters`,
  (key): key is string => typeof key === 'string',
  (key) => (key.length > 0 && key.length <= MAX_KEY_LENGTH ? key : undefined),
)

const valueOptions = object({
  ttl: either(positiveDuration, callback<(value: unknown) => unknown>()),
  tags: tagList(MAX_TAGS),
  staleWhileRevalidate: duration,
  staleIfError: duration,
})

/** Where a value is kept, and for how long. */
export interface ValueAddress {
  readonly key: string
  readonly purgeKeys: PurgeKeys
  readonly settings: ReturnType<typeof valueOptions.parse>
}

/** Checks a key and its options. The target has no slash, so purges of URLs and prefixes never match it. */
export function addressOf(method: string, key: unknown, options: unknown, version: string): ValueAddress {
  const target = `value:${digest(JSON.stringify(argument(keyOption, key, `${method}(key)`)))}`
  const settings = argument(valueOptions, options, `${method}(options)`)
  const purgeKeys = { host: '', target, alias: undefined, tags: settings.tags ?? [] }
  return { key: keyOf(target, '', version), purgeKeys, settings }
}

export function recordOf({ purgeKeys, settings }: ValueAddress, body: Buffer, ttl: number): Value {
  const { staleWhileRevalidate = 0, staleIfError = 0 } = settings
  const bornAt = Date.now()
  const freshUntil = bornAt + ttl
  return {
    kind: 'value',
    ...EVERY_VALUE,
    ...purgeKeys,
    bornAt,
    freshUntil,
    staleWhileRevalidate,
    staleIfError,
    keepUntil: freshUntil + Math.max(staleWhileRevalidate, staleIfError),
    body,
  }
}

/** A value as the bytes to store. `path` names the argument in the error for one that cannot be kept. */
export function encodeValue(value: unknown, path: string, storage: CacheStorage | undefined): Buffer {
  const refuse = (why: string): Error =>
    new MillpondError('MILLPOND_INVALID_ARGUMENT', `${path} cannot be cached: ${why}`, { path })
  if (value === undefined) throw refuse('it is undefined.')
  let bytes: Buffer
  try {
    bytes = bytesOf(value, storage && ((message) => storage.errors.warn(message)))
  } catch (error) {
    throw refuse(messageOf(error).slice(-600))
  }
  if (bytes.length > MAX_VALUE_SIZE)
    throw refuse(`it has ${bytes.length} bytes, and the limit is ${MAX_VALUE_SIZE}.`)
  return ownedCopy(bytes)
}

/**
 * V8 gives a value's Buffers as views of the bytes that it read. Those are copied first, so that no caller can
 * change the stored ones.
 */
export const decodeValue = <T>(body: Buffer): T => deserializeHere(ownedCopy(body))

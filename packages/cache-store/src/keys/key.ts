import { normalisedTargetOf, normaliseHost, pathOf } from '@millpond/core'
import { ANY_HOST, type PurgeKeys } from '../records/record.ts'
import { NO_QUERY, type QueryRule } from './query.ts'
import { spelledOut } from './spelling.ts'

// A key is lines of text: the URL, the origin, and the rest. No part that a client sends can hold a line break.

export const keyOf = (url: string, origin: string, rest: string): string => `${url}\n${origin}\n${rest}`

export const originOf = (scheme: string, host: string): string => `${scheme}://${host.toLowerCase()}`

/** The key of what `cache.put` stored for this URL on every host. */
export const anyHostKeyOf = (url: string, rest: string): string => keyOf(url, ANY_HOST, rest)

export const headKeyOf = (key: string): string => `${key}\nHEAD`

export function targetOfKey(key: string): string {
  const end = key.indexOf('\n')
  const url = key.slice(0, end)
  // A value's key has no origin, and its first line is no URL.
  return key[end + 1] === '\n' ? url : normalisedTargetOf(url)
}

/**
 * The path under which stores list a normalised target. Spellings that differ only in percent-encoding share it.
 */
export const listedPathOf = (target: string): string => spelledOut(pathOf(target))

export const pathOfKey = (key: string): string => listedPathOf(targetOfKey(key))

/**
 * The facts about a request that purges are matched against. Under `NO_QUERY` the target keeps its query, so that
 * a prefix or pattern with a query can still match it.
 */
export function purgeKeysOf(
  host: string,
  url: string,
  rule: QueryRule | undefined,
  tags: readonly string[],
): PurgeKeys {
  const sent = normalisedTargetOf(url)
  const alias = rule && { rule: rule.id, target: rule.apply(sent) }
  return { host: normaliseHost(host), target: alias && rule !== NO_QUERY ? alias.target : sent, alias, tags }
}

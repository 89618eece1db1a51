import type { IncomingHttpHeaders } from 'node:http'
import type { Claim, Entry, Fork } from '@millpond/cache-store'
import { all, andThen, type MaybePromise } from '@millpond/core'
import { declaredLanguageOf, favouriteVariantOf, languageOrderOf, variantOf } from '../rules/variants.ts'

/** Writes an entry, with the fork that leads to it if it is a variant. Gives false if a purge overtook it. */
export function deposit(
  claim: Claim,
  key: string,
  entry: Entry,
  request: IncomingHttpHeaders,
): MaybePromise<boolean> {
  const { host, target, alias, variesBy, keepUntil } = entry
  if (variesBy.length === 0) return claim.write(key, '', entry)
  const fork: Fork = { kind: 'fork', host, target, alias, tags: [], variesBy, keepUntil }
  const language = declaredLanguageOf(entry)
  const written = all<[boolean, unknown, unknown]>(
    () =>
      claim.write(key, variantOf(variesBy, request), {
        ...entry,
        languageOrder: languageOrderOf(entry, request),
      }),
    () => language && claim.write(key, variantOf(variesBy, request, language), entry),
    () => claim.write(key, '', fork),
  )
  return andThen(written, ([stored]) => stored)
}

/** Deletes whatever this request would be given. */
export function withdraw(
  claim: Claim,
  key: string,
  variesBy: readonly string[],
  request: IncomingHttpHeaders,
): MaybePromise<unknown> {
  const favourite = favouriteVariantOf(variesBy, request)
  return all<unknown[]>(
    () => claim.delete(key, variantOf(variesBy, request)),
    () => favourite && claim.delete(key, favourite),
  )
}

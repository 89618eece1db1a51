import type { IncomingHttpHeaders } from 'node:http'
import type { Entry, VaryRecord, Writer } from '@millpond/cache-store'
import { all, andThen, type MaybePromise } from '@millpond/core'
import { declaredLanguageOf, favouriteVariantOf, languageOrderOf, variantOf } from '../rules/variants.ts'

/** Writes an entry, with the `VaryRecord` that leads to it if it is a variant. Gives false if a purge overtook it. */
export function writeEntry(
  writer: Writer,
  key: string,
  entry: Entry,
  request: IncomingHttpHeaders,
): MaybePromise<boolean> {
  const { host, target, alias, variesBy, keepUntil } = entry
  if (variesBy.length === 0) return writer.write(key, '', entry)
  const varyRecord: VaryRecord = { kind: 'fork', host, target, alias, tags: [], variesBy, keepUntil }
  const language = declaredLanguageOf(entry)
  const written = all<[boolean, unknown, unknown]>(
    () =>
      writer.write(key, variantOf(variesBy, request), {
        ...entry,
        languageOrder: languageOrderOf(entry, request),
      }),
    () => language && writer.write(key, variantOf(variesBy, request, language), entry),
    () => writer.write(key, '', varyRecord),
  )
  return andThen(written, ([stored]) => stored)
}

/** Deletes whatever this request would be given. */
export function deleteVariant(
  writer: Writer,
  key: string,
  variesBy: readonly string[],
  request: IncomingHttpHeaders,
): MaybePromise<unknown> {
  const favourite = favouriteVariantOf(variesBy, request)
  return all<unknown[]>(
    () => writer.delete(key, variantOf(variesBy, request)),
    () => favourite && writer.delete(key, favourite),
  )
}

import type { Entry } from '@millpond/cache-store'
import { andThen, type Exchange, type HostResponse, type MaybePromise, type Outgoing } from '@millpond/core'
import { templateOf } from '@millpond/esi'
import type { CachePolicy } from '../options/policy.ts'
import type { Reason } from '../outcomes.ts'
import { encodingsOf } from '../rules/encodings.ts'
import { hasGraphqlErrors } from '../rules/graphql.ts'

export type EntryBody = Pick<Entry, 'body' | 'encodings' | 'template'>

/** The bytes that a body has, or that a stream promises. A promise that is no length counts as 0, and is broken. */
export function lengthOf(response: HostResponse, { body }: Outgoing): number | undefined {
  if (body !== undefined) return Buffer.byteLength(body)
  const declared = response.getField('content-length')
  return declared === undefined ? undefined : Math.max(0, Math.ceil(Number(declared)) || 0)
}

/**
 * Asks `storeIf` about a whole body, and then makes what is stored with it: its compressed copies, unless it has
 * them already, and its ESI template. Gives a reason if the body is not to be stored.
 */
export function entryBodyOf(
  { request, response }: Exchange,
  body: Buffer,
  { storeIf, esi }: CachePolicy,
  encodings: Entry['encodings'] | 'wanted',
): MaybePromise<EntryBody | Reason> {
  if (!storeIf && hasGraphqlErrors(request.url, request.body, body)) return 'graphql-errors'
  return andThen(
    storeIf ? storeIf(request.native, response.native, body) : true,
    (isWanted): MaybePromise<EntryBody | Reason> => {
      if (!isWanted) return 'store-if'
      return andThen(encodings === 'wanted' ? encodingsOf(body) : encodings, (made) => ({
        body,
        encodings: made,
        template: esi ? templateOf(response, body) : undefined,
      }))
    },
  )
}

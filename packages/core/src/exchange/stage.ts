import type { Body } from '../http/fields.ts'
import type { MaybePromise } from '../maybe.ts'
import type { Exchange } from './exchange.ts'

/** Watches a streamed body go by. */
export interface BodyTap {
  /** Says whether it takes a further chunk of this length. The host asks before it copies one for `chunk`. */
  accepts(length: number): boolean
  /** Returns false once it wants no more. Until then the stream is read without back pressure. */
  chunk(bytes: Buffer): boolean
  /** It wants no more, and the client has caught up with what was read without back pressure. */
  drained(): void
  end(): void
  abort(): void
}

export interface CompressedBody {
  readonly coding: string
  readonly body: Buffer
}

/** What the app's own compressor has made of a cached body. A host names each copy, by its coding at least. */
export interface BodyCopies {
  /** A copy may be kept or sent only if these very bytes have reached the compressor. */
  readonly body: Buffer
  /**
   * It gives a promise while another response is making the copy, which resolves to nothing if that fails.
   * `wasExposed` says that the app's code has had the buffer, and so may have written into it.
   */
  find(name: string, wasExposed: boolean): MaybePromise<Buffer | undefined>
  keep(name: string, made: MaybePromise<Buffer | undefined>): void
  /** A miss is being stored. Until then, what was kept of its body stays with its own response. */
  noteStored(): void
}

/** A response between its handler and the app's own output hooks. Stages may change any of it. */
export interface Outgoing {
  status: number
  /** Undefined while the body is a stream. Setting it then replaces the stream. */
  body: Body | undefined
  tap?: BodyTap
  /** What to send in place of `body`, if the app's output hooks leave that as it is. */
  compressed?: CompressedBody
  /** Set on a response that is or may be stored, in an app that compresses. */
  copies?: BodyCopies | undefined
  /** The ETag is a hash of the body, so matching it saves the handler no work. */
  hashed?: boolean
  /** The app has told its host to make no ETag, so Millpond makes one only if its own options ask for it. */
  untagged?: boolean
  /** Something other than the handler has compressed the body, and left its ETag as it was. */
  recoded?: boolean
  /** What the app's hooks made of the body, if they changed it: null for a stream. */
  rewritten?: Body | null | undefined
  /** The route passed the request on, and another route made this response. */
  foreign?: boolean
  /** The body was a string when the handler sent it, and the app's output hooks expect one again. */
  text?: boolean
  /** The response comes from the cache, and went through the header policy when it was stored. */
  stored?: boolean
}

/** A plugin's part in a response. */
export interface Stage {
  /** It has nothing to add to a plain hit: one with no conditions, and no headers but its own. */
  readonly ignoresPlainHits?: boolean
  /** On the header policy's stage: it adds nothing to an error that has its own `Cache-Control`. */
  readonly ignoresErrors?: boolean
  /** The most bytes that it needs of a streamed body all at once, or 0. */
  gathers?(exchange: Exchange): number
  /** The response exists and nothing is sent. It runs again if the host replaces the response with an error. */
  respond?(exchange: Exchange, outgoing: Outgoing): MaybePromise<void>
  /** The app's hooks have run and the headers are about to leave: the last chance to read or mend them. */
  leave?(exchange: Exchange, status: number): void
  /** The response is over, complete or not. It may run twice if the handler outlives its client. */
  close?(exchange: Exchange): void
}

/** The order of work on a response, whatever order the plugins were registered in. */
export const Phase = {
  policy: 0,
  store: 1,
  assemble: 2,
  invalidate: 3,
  limit: 4,
  session: 5,
  answer: 6,
  privacy: 7,
} as const
export type Phase = (typeof Phase)[keyof typeof Phase]

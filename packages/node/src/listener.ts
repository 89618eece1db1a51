import type { Body, MaybePromise, Outgoing } from '@millpond/core'

/** What an `Interceptor` needs of the response that it works for. */
export interface Listener {
  /** How many bytes of a streamed body to collect into one before the plugins run, or 0 to let it flow. */
  readonly gatherLimit: number
  /** Describes the response that the handler has begun. */
  describe(body: Body | undefined): Outgoing
  /** Runs the plugins' stages on it. */
  respond(outgoing: Outgoing): MaybePromise<void>
  /** Sets the headers for a body that takes the place of the handler's. */
  frame(outgoing: Outgoing): void
  /** Gives a response to send at once, where the app's error handler cannot make one. */
  failed(error: unknown, isStillWriting: boolean): Outgoing | undefined
}

import type { MaybePromise } from './maybe.ts'

/**
 * A function of the app's, given its host's own request and reply. It is declared as a method so that the
 * app may annotate the request with a route's narrower type.
 */
export type Callback<Result, Request = unknown, Reply = unknown> = {
  method(request: Request, reply: Reply): MaybePromise<Result>
}['method']
